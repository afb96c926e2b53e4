"""Filter a template ever more closely, until no doubt is left about the floor."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import repeat
from typing import Self

import numpy as np

from gwqmf.arrays import ComplexArray, FloatArray, IntArray
from gwqmf.banks.table import TableBank
from gwqmf.filtering.fast import bands
from gwqmf.filtering.fast.modes import ModeFilter
from gwqmf.filtering.fast.pieces import ROUNDING, Normalised
from gwqmf.filtering.fast.screen.screen import Screen
from gwqmf.filtering.fast.templates import LARGEST_SLACK, Maker, Templates
from gwqmf.filtering.scan.memo import Memo
from gwqmf.filtering.scan.series import TOLERANCE, BandSums, SnrSeries, Visit
from gwqmf.filtering.segment import Segment

_VERY_LOUD = 50.0  # such a z crosses the floor so often that close calls are common


class FastFilter:
    """The whole interface of this package, for one segment. Not to be shared between threads.

    `triggers` is the |z| from which they are kept. See `Maker` for the methods' `outlines`.
    """

    def __init__(
        self, segment: Segment, floor: float, triggers: float, maker: Maker, memo: Memo
    ) -> None:
        bank, self._memo = segment.bank, memo
        self._beating = bank.beating() if isinstance(bank, TableBank) else np.zeros(len(bank), bool)
        self._segment, self._floor, self._maker = segment, floor, maker
        self._threshold = segment.statistic.single_threshold(floor)
        self._screen = Screen(segment, maker, floor, triggers)
        self.empty_outlines, self.envelopes = maker.empty_outlines, maker.envelopes

    @classmethod
    def of(cls, segment: Segment, floor: float, triggers: float, memo: Memo) -> Self | None:
        """None if the bank's templates cannot be had as piecewise cubics."""
        maker = Maker(segment.parts, floor, memo)
        return cls(segment, floor, triggers, maker, memo) if maker.grids else None

    def filter(
        self,
        rows: IntArray,
        outlines: FloatArray,
        envelopes: FloatArray,
        quiet: Callable[[IntArray, int, FloatArray], None],
        visit: Visit,
    ) -> Iterator[int]:
        """Filter `rows`, and yield each that only the exact filter can settle.

        Args:
            envelopes: are raised for the rows that no outline covers.
            quiet: gets the rows that the screen clears, with a detector and their peaks in it;
                see `Draft.add_quiet`.
            visit: gets each other row in order, with its series in every detector. If it returns
                False, it gets the row again with smaller errors.
        """
        if not (beating := self._beating[rows]).any():
            yield from self._smooth(rows, outlines, quiet, visit)
            return
        summed = self._modes.filter(rows[beating], envelopes, visit)
        for run in np.split(rows, np.flatnonzero(np.diff(beating)) + 1):
            if self._beating[run[0]]:
                yield from (index for index in run.tolist() if not next(summed))
            else:
                yield from self._smooth(run, outlines, quiet, visit)
        next(summed, None)

    def template(self, index: int) -> ComplexArray | None:
        """The first detector's q_k of a row whose modes beat, if it is within the tolerance."""
        return self._modes.template(index) if self._beating[index] else None

    @cached_property
    def _modes(self) -> ModeFilter:
        maker = self._maker
        return ModeFilter(self._segment, self._floor, maker.detectors, maker.fine, self._memo)

    def _smooth(
        self,
        rows: IntArray,
        outlines: FloatArray,
        quiet: Callable[[IntArray, int, FloatArray], None],
        visit: Visit,
    ) -> Iterator[int]:
        cleared, loud = [rows[:0]], set[int]()
        for templates, bounds, clear in self._screen.looks(rows, outlines):
            cleared.append(templates.rows[clear])
            for number, seen in enumerate(bounds):
                errors, unit = seen.ceilings - seen.peaks, self._maker.detectors[number].snr_unit
                found = seen.peak_samples, seen.peaks, errors, unit * templates.scaled[number].norms
                quiet(cleared[-1], number, np.array(found)[:, clear])
                loud.update(templates.rows[seen.peaks - errors >= self._floor])
        rows = np.setdiff1d(rows, np.concatenate(cleared))
        grid, all_loud = self._start
        for templates in self._maker.batches(grid, rows, outlines):
            for n, index in enumerate(templates.rows.tolist()):
                if not self._settle(templates, n, all_loud or index in loud, outlines, visit):
                    yield index

    def ceiling(self, index: int) -> float:
        """At least the largest |z| of a template in the first detector."""
        maker, rows = self._maker, np.array([index])
        for templates in maker.coarsest(maker.fine, rows[~self._beating[rows]], maker.unread):
            series = self._series(templates, 0, 0, math.inf, double=False)
            return series.peak + series.error
        return math.inf

    def band_sums(
        self, rows: IntArray, samples: IntArray, count: int
    ) -> Iterator[tuple[int, BandSums]]:
        """For those of the first detector's cells that are within the tolerance, by number."""
        maker, detector = self._maker, self._maker.detectors[0]
        left = np.unique(rows[~self._beating[rows]])
        for grid in range(maker.fine, maker.grids):
            waiting = [left[:0]]
            for _, made, shapes, (own, *_), _ in maker.batches(grid, left, maker.unread):
                sums, close = detector.pieces(grid).sums, own.slacks <= TOLERANCE
                waiting.append(made[~close & (ROUNDING * own.totals < TOLERANCE)])
                for number, n in np.argwhere(np.equal.outer(rows, made) & close).tolist():
                    found = BandSums(*(np.zeros(count, kind) for kind in (int, float, complex)))
                    cubics = int(shapes.stops[n]), own.amplitudes[n], shapes.phases[n]
                    time = samples[number] / self._segment.sample_count
                    bands.split(sums, detector.data, *cubics, time, *found)
                    yield number, found
            left = np.concatenate(waiting)

    @cached_property
    def _start(self) -> tuple[int, bool]:
        """The grid for the rows that the screen leaves, and whether to take them all for loud."""
        maker, probes = self._maker, self._screen.probes
        if not self._screen.rings:
            return maker.fine, False
        detectors, peaks = range(len(maker.detectors)), [0.0]
        for templates in maker.coarsest(maker.fine, probes, maker.unread):
            for n in np.flatnonzero(templates.served).tolist():
                series = (self._series(templates, n, d, math.inf, double=False) for d in detectors)
                peaks.append(max(each.peak for each in series))
        if np.sum(np.array(peaks) >= self._floor) <= len(probes) / 2:
            return maker.fine, False
        for grid in range(maker.fine, maker.grids):
            scaled = maker.make(grid, probes, maker.unread).scaled
            errors = [
                max(each.error(n, self._floor, double=True) for each in scaled)
                for n in range(len(probes))
            ]
            if np.median(errors) <= TOLERANCE / 2:
                return grid, True
        return maker.fine, True

    def _settle(
        self, templates: Templates, n: int, loud: bool, outlines: FloatArray, visit: Visit
    ) -> bool:
        """Number `n` of the templates, on their grid or a finer one, in float32 or else float64.

        Knowing that it is `loud`, and so reaches the floor, only saves time.
        """
        index, allowed = int(templates.rows[n]), TOLERANCE if loud else LARGEST_SLACK
        sizes = [self._floor] * len(templates.scaled)  # of the z whose errors count
        doubles = [loud and _wants_double(each, n, self._floor) for each in templates.scaled]
        for grid in range(templates.grid, self._maker.grids):
            if grid > templates.grid:
                templates, n = self._maker.make(grid, [index], outlines), 0
            for double in False, True:
                ways = [double and each for each in doubles]
                errors = map(Normalised.error, templates.scaled, repeat(n), sizes, ways)
                if double != any(ways) or not max(errors) <= allowed:
                    continue
                series = [
                    self._series(templates, n, number, self._threshold, way)
                    for number, way in enumerate(ways)
                ]
                if visit(index, series):
                    return True
                sizes = [max(each.peak - each.error - TOLERANCE, self._floor) for each in series]
                doubles = [*map(_wants_double, templates.scaled, repeat(n), sizes)]
                error = max(each.error for each in series)
                close_call = error <= TOLERANCE  # a cell lies within the error of the floor
                if close_call and not any(doubles):
                    return False
                allowed = error / 2 if close_call else TOLERANCE
        return False

    def _series(
        self, templates: Templates, n: int, number: int, threshold: float, double: bool
    ) -> SnrSeries:
        """From z at every sample, in detector `number`."""
        grid, rows, shapes, scaled, _ = templates
        own, detector = scaled[number], self._maker.detectors[number]
        transform = detector.double_transform if double else detector.transform
        amplitudes = shapes.amplitudes[n] / own.norms[n] if double else own.amplitudes[n]
        cubics = int(shapes.stops[n]), amplitudes, shapes.phases[n]
        times, slack = self._segment.times(rows[n]), own.error(n, self._floor, double)
        found = transform.crossings(grid, *cubics, times, threshold - slack)
        # A network's cells also have samples just outside the times.
        size = max(found.peak, found.largest, threshold) if scaled[1:] else found.peak
        summary = found.peak_sample, found.peak, own.error(n, size, double), slack
        sensitivity = detector.snr_unit * own.norms[n]
        return SnrSeries(*summary, sensitivity, found.samples, transform.values, transform.fill)


def _wants_double(scaled: Normalised, n: int, size: float) -> bool:
    """Whether float64 pays for a z of this `size`. Ordinary data never wait for it to compile."""
    return bool(size > _VERY_LOUD or ROUNDING * scaled.totals[n] > TOLERANCE / 2)
