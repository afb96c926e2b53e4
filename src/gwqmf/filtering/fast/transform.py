"""The transform of the data times a template of piecewise cubics, which is never stored.

The bins are R rows of C columns, k = r C + c. With U = R times the oversampling, there are N = U C
times j = u + U v, and

    z_j = sum_c exp(2 pi i v c / C) exp(2 pi i u c / N) sum_r exp(2 pi i u r / U) x_k.

The first kernel makes the products x_k and sums over r, for `WIDTH` columns at a time. The second
sums over c, for `WIDTH` u at a time, and applies the threshold. Each works inside the processor's
own caches, and the second leaves z in the array that lies between them.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from gwqmf.arrays import ComplexArray, FloatArray, IntArray
from gwqmf.filtering.fast import bundles, butterflies, lanes, products
from gwqmf.filtering.fast.bundles import RADIX
from gwqmf.filtering.fast.butterflies import early_passes, last_pass
from gwqmf.filtering.fast.compiler import LANE_BITS, WIDTH, compiled, inlined
from gwqmf.filtering.fast.lanes import constant, load, store
from gwqmf.filtering.fast.products import RUN, VECTORS

_PADDING = 17  # vectors; rows a power of two apart would share their places in the caches
_NEGLIGIBLE = 1e-7  # a share of the template that counts as one more rounding


def _roots(turns: IntArray, size: int) -> ComplexArray:
    return np.exp(2j * np.pi / size * turns).astype(np.complex64)


def _row_count(bins: int) -> int:
    """R: few enough for the first-level cache, and then with the fewest passes."""
    return min(
        (rows for rows in (256, 128, 64, 32) if rows * RUN <= bins),
        key=lambda rows: len(butterflies.radices(rows) + butterflies.radices(bins // rows)),
    )


class Crossings(NamedTuple):
    """What one transform found.

    Attributes:
        samples: all that reach the level, in no order. The next transform overwrites them.
        largest: the largest |z| of these, or 0.
        peak_sample, peak: the loudest of the times that were searched, and its |z|.
    """

    samples: IntArray
    largest: float
    peak_sample: int
    peak: float


class Transform:
    """The tables and the scratch space for one segment. Not to be shared between threads.

    Args:
        data: what the conjugate template is multiplied by, in a power of two of bins, from 2^11.
        grids: the edges of the pieces, for each grid that templates may come on.
        oversampling: 1 or 2 samples for each bin.

    Attributes:
        series: the latest z, and the tables with which `place` finds a sample in it.
    """

    def __init__(
        self,
        data: ComplexArray,
        grids: list[IntArray],
        oversampling: int,
        tolerance: float = _NEGLIGIBLE,
    ) -> None:
        size, self._grids = oversampling * len(data), grids
        self._rows = rows = _row_count(len(data))
        self._columns = columns = len(data) // rows
        self._tolerance = tolerance
        self._data = lanes.packed(data.reshape(rows, -1, VECTORS, WIDTH).swapaxes(0, 1))
        order = oversampling * butterflies.output_order(rows)
        early = np.add.outer(np.arange(oversampling), order).ravel()  # u, for each place
        late = butterflies.output_order(columns)  # v, for each place
        self._across = (
            butterflies.schedule(columns),
            _roots(np.arange(columns), columns),
            early,
            len(early) * late,
        )
        self._down = (
            butterflies.schedule(rows),
            _roots(np.arange(rows), rows),
            _roots(np.arange(rows), 2 * rows),
            _roots(np.outer(np.arange(0, columns, WIDTH), early), size).ravel(),
            lanes.packed(_roots(np.outer(early, np.arange(WIDTH)), size)),
            lanes.buffer(VECTORS * (rows + 1)),
            lanes.buffer(3 * rows),
        )
        self._between = lanes.buffer(len(early) // WIDTH * (columns + _PADDING))
        self._found = np.empty(size, dtype=np.int32)
        self._first_pieces: dict[int, IntArray] = {}
        slots = np.argsort(early)
        starts = 2 * WIDTH * (slots >> LANE_BITS) * (columns + _PADDING) + slots % WIDTH
        bits = len(early).bit_length() - 1
        self.series: tuple[FloatArray, IntArray, IntArray, int] = (
            self._between,
            starts,
            2 * WIDTH * np.argsort(late),
            bits,
        )

    def crossings(
        self,
        grid: int,
        stop: int,
        amplitudes: FloatArray,
        phases: FloatArray,
        times: slice,
        level: float,
    ) -> Crossings:
        """Filter with A exp(2 pi i phi) in the bins before `stop`, and search `times`.

        In piece p, A and phi are cubics in k - edges[p], with the coefficients amplitudes[p]
        (float32) and phases[p] (float64) from the constant up. The data must be 0 before edges[0].
        """
        edges = self._grids[grid]
        if grid not in self._first_pieces:
            # The piece in which each run of bins starts, or else the nearest.
            starts = np.arange(0, self._rows * self._columns, RUN)
            pieces = np.searchsorted(edges[1:-1], starts, "right").astype(np.int32)
            self._first_pieces[grid] = pieces.reshape(self._rows, -1).T.copy()
        template = (
            edges,
            self._first_pieces[grid],
            self._tolerance,
            stop,
            amplitudes,
            phases,
            self._data,
        )
        _sum_rows(*template, *self._down, self._between)
        search = times.start, times.stop, max(float(level), 0.0), self._found
        found = _sum_columns(self._between, *self._across, *search)
        return Crossings(self._found[: found[0]], *found[1:])

    def values(self, samples: IntArray) -> ComplexArray:
        """The latest transform's z at `samples`."""
        found = np.empty(len(samples), dtype=np.complex64)
        _read(*self.series, samples.astype(np.int64, copy=False), found.view(np.float32))
        return found


@inlined
def place(starts: IntArray, offsets: IntArray, bits: int, sample: int) -> Any:
    """Where the real part of a sample's z lies; the imaginary one follows `WIDTH` later."""
    u, v = np.uintp(sample & ((1 << bits) - 1)), np.uintp(sample >> bits)
    return np.uintp(starts[u] + offsets[v])


@compiled
def _read(
    between: FloatArray,
    starts: IntArray,
    offsets: IntArray,
    bits: int,
    samples: IntArray,
    found: FloatArray,
) -> None:
    for n in range(len(samples)):
        at = place(starts, offsets, bits, samples[n])
        found[2 * n], found[2 * n + 1] = between[at], between[at + np.uintp(WIDTH)]


@compiled
def _sum_rows(
    edges: IntArray,
    first_pieces: IntArray,
    tolerance: float,
    stop: int,
    amplitudes: FloatArray,
    phases: FloatArray,
    data: FloatArray,
    passes: IntArray,
    roots: ComplexArray,
    odd_turns: ComplexArray,
    block_turns: ComplexArray,
    lane_turns: FloatArray,
    terms: FloatArray,
    scratch: FloatArray,
    between: FloatArray,
) -> None:
    strips, rows = first_pieces.shape
    pitch, count = strips * RUN + _PADDING, len(lane_turns) // (2 * WIDTH)
    smooth = products.smooth_pieces(edges, stop, amplitudes, phases, tolerance)
    for strip in range(strips):
        products.multiply(
            edges, first_pieces, smooth, stop, amplitudes, phases, data, strip, scratch, terms
        )
        for vector in range(VECTORS):
            block, origin = strip * VECTORS + vector, vector * (rows + 1)
            for first in range(0, count, rows):
                if first:
                    # The rows from R to 2 R are 0, so odd u too take a transform of length R.
                    for row in range(rows):
                        store(
                            terms,
                            origin + row,
                            load(terms, origin + row) * constant(odd_turns, row),
                        )
                early_passes(terms, origin, scratch, 0, passes, roots)
                for at in range(0, rows, RADIX):
                    slot = first + at
                    y = last_pass(scratch, at, 1)
                    y = bundles.turned(y, block_turns, block * count + slot, lane_turns, slot)
                    to, lane = (slot >> LANE_BITS) * pitch + block * WIDTH, slot & (WIDTH - 1)
                    bundles.store_across(between, to, lane, y)
                    for n in range(RADIX):  # for the next block
                        lanes.prefetch(between, to + WIDTH + lane + n)


@compiled
def _sum_columns(
    between: FloatArray,
    passes: IntArray,
    roots: ComplexArray,
    early: IntArray,
    late: IntArray,
    start: int,
    stop: int,
    level: float,
    samples: IntArray,
) -> tuple[int, float, int, float]:
    columns = len(late)
    pitch, least = columns + _PADDING, np.float32(level * level)
    count, loudest, peak, largest = 0, start, np.float32(0), np.float32(0)
    for group in range(len(early) // WIDTH):
        base = group * pitch
        early_passes(between, base, between, base, passes, roots)
        for at in range(base, base + columns, RADIX):
            y, bar = last_pass(between, at, 1), min(least, peak)
            bundles.store_all(between, at, y)
            for n in range(RADIX):  # for the next group
                lanes.prefetch(between, at + pitch + n)
            if not bundles.any_reaching(y, bar):
                continue
            for vector in range(at, at + RADIX):
                flags = lanes.reaching(load(between, vector), bar)
                while flags:
                    lane = lanes.lowest_bit(flags)
                    flags &= flags - 1
                    real = between[2 * WIDTH * vector + lane]
                    imaginary = between[2 * WIDTH * vector + WIDTH + lane]
                    power = real * real + imaginary * imaginary
                    sample = early[group * WIDTH + lane] + late[vector - base]
                    if power > peak and start <= sample < stop:
                        loudest, peak = sample, power
                    if power >= least:
                        samples[count], largest = sample, max(largest, power)
                        count += 1
    return count, math.sqrt(float(largest)), loudest, math.sqrt(float(peak))
