"""Templates whose higher modes beat, as sums of smooth ones.

The modes of each |m| are piecewise cubics. Their sum is not, so it is formed in every bin, which
gives its norm and its envelope too. No screen comes before its transform.
"""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from gwqmf.arrays import ComplexArray, FloatArray, IntArray
from gwqmf.banks.waveforms import MODES
from gwqmf.filtering.compiler import compiled, kernel
from gwqmf.filtering.fast import lanes, products, shapes
from gwqmf.filtering.fast.cubics import Shapes
from gwqmf.filtering.fast.detector import Detector
from gwqmf.filtering.fast.lanes import load, store
from gwqmf.filtering.fast.pieces import LARGEST_SHARE, MARGIN, ROUNDING, STORED
from gwqmf.filtering.fast.products import VECTORS, Factor
from gwqmf.filtering.fast.templates import LARGEST_SLACK
from gwqmf.filtering.fast.transform import Room, Transform
from gwqmf.filtering.fast.vectors import WIDTH
from gwqmf.filtering.scan.memo import Memo
from gwqmf.filtering.scan.series import TOLERANCE, SnrSeries, Visit
from gwqmf.filtering.segment import Segment

_ROUNDING = 2 * ROUNDING  # the template and its product with the data are made one after the other
_ROWS_AT_ONCE = 32


class _Sum(NamedTuple):
    """One row on grid number `grid`, divided by its `unit` to keep it in float32's range.

    Attributes:
        modes: for each |m| that it has, the stop, the amplitudes and the phases.
        errors: in each piece, how far their sum may be from the template.
    """

    grid: int
    unit: float
    modes: list[tuple[int, FloatArray, FloatArray]]
    errors: FloatArray


class _Weighed:
    """One detector, with the latest sum.

    Attributes:
        norm, slack, share: see `Normalised`.
        powers: its squared size times the squared weight, in each bin as `Transform.arranged`.
    """

    def __init__(self, detector: Detector, first: int) -> None:
        self.detector, bins = detector, len(detector.data)
        self.transform = Transform(detector.data, [np.array([first, bins])], oversampling=2)
        self._data = self.transform.data.copy()
        self._squares = self.transform.arranged(detector.weights**2).astype(np.float32).ravel()
        self.powers = np.empty_like(self._squares)
        self.norm = self.slack = self.share = math.inf

    def take(self, template: FloatArray, found: _Sum) -> None:
        """Make ready to transform the conjugate `template`, which is that sum in every bin."""
        sums, errors = self.detector.pieces(found.grid).sums, found.errors
        power = _weigh(template, self._data, self._squares, self.transform.data, self.powers)
        self.norm = math.sqrt(power) or math.nan
        self.share = math.sqrt(errors**2 @ sums.moments[:, 0]) / self.norm + ROUNDING + STORED
        self.slack = float(errors @ sums.sizes) / self.norm
        top_error = (errors * sums.heaviest).max() / (math.sqrt(self.powers.max()) or math.nan)
        if not max(top_error, self.share) < LARGEST_SHARE:
            self.slack = math.inf

    def series(self, found: _Sum, times: slice, floor: float, threshold: float) -> SnrSeries:
        """With the crossings of `threshold`."""
        transform, slack = self.transform, self.slack + self.share * floor
        scale, stop = np.array([[1 / self.norm, 0, 0, 0]]), max(mode[0] for mode in found.modes)
        given = stop, scale.astype(np.float32), 0 * scale, times, threshold - slack
        seen = transform.crossings(0, *given)
        error = self.slack + self.share * max(seen.peak, seen.largest, threshold)
        sensitivity = self.detector.snr_unit * self.norm * found.unit
        summary = seen.peak_sample, seen.peak, error, slack, sensitivity
        return SnrSeries(*summary, seen.samples, transform.values, transform.fill)


class ModeFilter:
    """That of one segment, for the rows that `TableBank.beating` names. Not for several threads.

    `fine` is the number of the first grid to try.
    """

    def __init__(
        self, segment: Segment, floor: float, detectors: list[Detector], fine: int, memo: Memo
    ) -> None:
        self._segment, self._floor, self._fine, band = segment, floor, fine, segment.band
        self._grids = [shapes.grids(segment.bank, band, memo, m) for m in MODES]
        self._edges = detectors[0].edges
        ones = (np.arange(band.bins) >= band.first).astype(np.complex64)
        self._plain = Transform(ones, self._edges, oversampling=2)
        self._template = lanes.buffer(len(self._plain.data) // (2 * WIDTH), np.float32)
        self._weighed = [_Weighed(detector, band.first) for detector in detectors]

    def filter(self, rows: IntArray, envelopes: FloatArray, visit: Visit) -> Iterator[bool]:
        """Filter the next of `rows`, and say whether that settled it. See `FastFilter.filter`.

        The `envelopes` are raised once all are done.
        """
        powers = np.zeros((len(self._weighed), len(self._weighed[0].powers)), dtype=np.float32)
        errors = [np.zeros((len(powers), len(edges) - 1)) for edges in self._edges]
        for start in range(0, len(rows), _ROWS_AT_ONCE):
            some = rows[start : start + _ROWS_AT_ONCE].tolist()
            for index, first in zip(some, self._sums(self._fine, some), strict=True):
                if found := self._settled(index, first, visit):
                    for own, power, error in zip(
                        self._weighed, powers, errors[found.grid], strict=True
                    ):
                        own.powers *= own.norm**-2
                        np.maximum(power, own.powers, out=power)
                        np.maximum(error, found.errors / own.norm, out=error)
                yield bool(found)
        for number, (own, envelope) in enumerate(zip(self._weighed, envelopes, strict=True)):
            error = np.zeros(len(envelope))
            for edges, each in zip(self._edges, errors, strict=True):
                inside = error[edges[0] :]
                np.maximum(inside, np.repeat(each[number], np.diff(edges)), out=inside)
            sizes = np.sqrt(self._plain.in_order(powers[number])) + error * own.detector.weights
            np.maximum(envelope, MARGIN * sizes, out=envelope)

    def template(self, index: int) -> ComplexArray | None:
        """The first detector's q_k, if it can be had within the tolerance."""
        own = self._weighed[0]
        for _ in self._formed(index, *self._sums(self._fine, [index])):
            if own.slack <= TOLERANCE:
                halves = self._template.reshape(-1, 2, WIDTH)
                template = self._plain.in_order(halves[:, 0] - 1j * halves[:, 1])
                return template * (own.detector.weights / own.norm)
        return None

    def _settled(self, index: int, first: _Sum | None, visit: Visit) -> _Sum | None:
        """The sum whose series `visit` accepted, if any."""
        times, floor, allowed = self._segment.times(index), self._floor, LARGEST_SLACK
        threshold = self._segment.statistic.single_threshold(floor)
        for found in self._formed(index, first):
            if all(own.slack + own.share * floor <= allowed for own in self._weighed):
                series = [own.series(found, times, floor, threshold) for own in self._weighed]
                if visit(index, series):
                    return found
                if max(each.error for each in series) <= (allowed := TOLERANCE):
                    break  # a cell lies within the error of the floor
        return None

    def _formed(self, index: int, found: _Sum | None) -> Iterator[_Sum]:
        """Form that sum in every bin and detector, and then those on ever finer grids."""
        for grid in range(self._fine, len(self._edges) - 1):  # the finest would save no time
            if found := found if grid == self._fine else self._sums(grid, [index])[0]:
                self._template.fill(0)
                for mode in found.modes:
                    _add(self._plain.room, self._plain.factor(grid), *mode, self._template)
                for own in self._weighed:
                    own.take(self._template, found)
                yield found

    def _sums(self, grid: int, rows: list[int]) -> list[_Sum | None]:
        """None for a row of which any mode cannot be had as cubics."""
        edges, modes = self._edges[grid], [each[grid].shapes(rows) for each in self._grids]
        return [_summed(grid, edges, modes, n) for n in range(len(rows))]


def _summed(grid: int, edges: IntArray, modes: list[Shapes], n: int) -> _Sum | None:
    stops = [int(mode.stops[n]) for mode in modes]
    if min(stops) == 0 or stops[0] == 1:
        return None
    found = _Sum(grid, abs(float(modes[0].amplitudes[n, 0, 0])), [], np.zeros(len(edges) - 1))
    for stop, (cubics, phases, *errors, _) in zip(stops, modes, strict=True):
        if stop > 1:
            amplitudes = np.zeros(cubics.shape[1:], dtype=np.float32)
            given = cubics[n], errors[0][n], errors[1][n], 1 / found.unit
            _scale(edges, stop, *given, amplitudes, found.errors)
            found.modes.append((stop, amplitudes, phases[n]))
    return found


@kernel
def _scale(
    edges: IntArray,
    stop: int,
    cubics: FloatArray,
    amplitude_errors: FloatArray,
    phase_errors: FloatArray,
    scale: float,
    amplitudes: FloatArray,
    errors: FloatArray,
) -> None:
    """Fill in one mode's `amplitudes`, and add to the sum's `errors`."""
    piece = 0
    while edges[piece] < stop:
        largest, width = 0.0, edges[piece + 1] - edges[piece]
        for power in range(3, -1, -1):
            amplitudes[piece, power] = scale * cubics[piece, power]
            largest = largest * width + abs(cubics[piece, power])
        share = 2 * math.pi * phase_errors[piece] + _ROUNDING
        errors[piece] += scale * (amplitude_errors[piece] + largest * share)
        piece += 1


@kernel
def _add(
    room: Room,
    factor: Factor,
    stop: int,
    amplitudes: FloatArray,
    phases: FloatArray,
    total: FloatArray,
) -> None:
    """Add the `products` to a `total` that is laid out as their data are."""
    strips, rows = factor.first_pieces.shape
    products.mark_smooth(factor, stop, amplitudes, phases)
    for strip in range(strips):
        products.multiply(factor, stop, amplitudes, phases, strip, room.scratch, room.terms)
        for row in range(min(rows, stop // factor.columns + 1)):
            for vector in range(VECTORS):
                at = (strip * rows + row) * VECTORS + vector
                store(total, at, load(total, at) + load(room.terms, vector * (rows + 1) + row))


@partial(compiled, fastmath={"reassoc"})  # so that the sum is taken in vectors
def _weigh(
    template: FloatArray,
    data: FloatArray,
    squares: FloatArray,
    product: FloatArray,
    powers: FloatArray,
) -> float:
    """Fill in the last two, and return the sum of the `powers`."""
    for at in range(len(powers) // WIDTH):
        store(product, at, load(template, at) * load(data, at))
        real, imaginary = lanes.parts(load(template, at))
        lanes.store_real(powers, at, real * real + imaginary * imaginary)
    total = 0.0
    for at in range(len(powers)):
        powers[at] *= squares[at]
        total += powers[at]
    return total
