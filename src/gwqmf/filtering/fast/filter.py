"""Filter a template ever more closely, until no doubt is left about the floor."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property, partial, reduce

import numpy as np

from gwqmf.arrays import FloatArray
from gwqmf.filtering.fast import pieces, shapes
from gwqmf.filtering.fast.detector import LARGEST_SLACK, Detector, Templates, scaled_weights
from gwqmf.filtering.fast.screen.screen import Look, Screen
from gwqmf.filtering.problem import Problem
from gwqmf.filtering.scan.memo import Memo
from gwqmf.filtering.scan.outcome import TOLERANCE, Filtered, Outcome, Strip
from gwqmf.filtering.scan.strips import Coincidence

_PROBES, _LEAST_PROBED = 5, 512  # templates
_PIECES_AT_ONCE = 2**15  # of several templates, which then share the interpreter's work


class FastFilter:
    """The fast filter of one segment, in all its detectors. Not to be shared between threads."""

    def __init__(self, parts: Sequence[Problem], rule: Coincidence, memo: Memo) -> None:
        self._times, self._rule, self._searched = parts[0].times, rule, parts[0].searched
        self._grids = shapes.grids(parts[0].bank, parts[0].band, memo)
        edges = [grid.edges for grid in self._grids]
        self._detectors = [Detector(part, edges) for part in parts]
        self._screen = Screen(parts[0], self._detectors, rule)
        self._starts = np.cumsum([1, *(len(each) - 1 for each in edges)]).tolist()
        self._unread = self.empty_outlines()
        self._no_strip = rule.no_strip()
        self._summary = partial(Filtered, self._no_strip.samples, self._no_strip.snrs[:, 0])

    def empty_outlines(self) -> FloatArray:
        """An outline is a small stand-in for an envelope: `top`, and then each grid's `hull`.

        Each detector has one. That of many templates is the largest of theirs, entry by entry.
        """
        return np.zeros((len(self._detectors), self._starts[-1], 4))

    def __call__(self, rows: Sequence[int], outlines: FloatArray) -> Iterator[Outcome | None]:
        """Each row's, or None if only float64 can tell. `outlines` are raised to cover them."""
        if not self._grids:
            yield from [None] * len(rows)
            return
        size = max(_PIECES_AT_ONCE // len(self._grids[0].edges), 1)
        for start in range(0, len(rows), size):
            some = rows[start : start + size]
            templates, times = self._templates(0, some, outlines), list(map(self._times, some))
            looks = [Look([], False)] * len(some)
            if self._screens:
                looks = self._screen.looks(templates, times)
            for n, index in enumerate(some):
                yield self._finished(index, templates, n, looks[n], outlines)

    def _finished(
        self, index: int, templates: Templates, n: int, look: Look, outlines: FloatArray
    ) -> Outcome | None:
        """For a row that is number `n` of some `templates` on the first grid."""
        times, floor, loud = self._times(index), self._rule.floor, False
        screened = templates.slacks[n] <= LARGEST_SLACK
        for grid in range(len(self._grids)):
            if grid:
                templates, n = self._templates(grid, [index], outlines), 0
            if not templates.slacks[n] <= LARGEST_SLACK:
                continue
            if not screened and self._screens:
                [look], screened = self._screen.looks(templates, [times]), True
            if look.clear:
                return self._screened(templates, n, look)
            loud = loud or any(each.nearby.peak - each.error >= floor for each in look.glimpses)
            if loud and templates.slacks[n] > TOLERANCE:
                continue
            parts, strip = self._transformed(templates, n, times)
            if loud := bool(len(strip.samples)):
                if not max(part.error for part in parts) <= TOLERANCE:
                    continue
                if not (parts := self._with_points(templates, n, parts, strip, times)):
                    return None
            return Outcome(parts, strip)
        return None

    @cached_property
    def _screens(self) -> bool:
        """Not if a loud event rings most templates. Fixed ones decide, so every batch agrees."""
        if not self._screen.steps or len(self._searched) < _LEAST_PROBED:
            return bool(self._screen.steps)
        cleared = 0
        for part in np.array_split(self._searched, _PROBES):
            index = int(part[len(part) // 2])
            if found := self._coarsest(index):
                cleared += self._screen.looks(found, [self._times(index)])[0].clear
        return cleared > 1

    def ceiling(self, number: int, index: int) -> float:
        """At least the largest |z| of a template in detector `number`."""
        if not (templates := self._coarsest(index)):
            return math.inf
        times = self._times(index)
        peak = self._detectors[number].crossings(templates, 0, number, times, math.inf).peak
        return peak + templates.scaled[number].error(0, peak)

    def _coarsest(self, index: int) -> Templates | None:
        """One row, on the first grid that serves."""
        found = (self._templates(grid, [index], self._unread) for grid in range(len(self._grids)))
        return next((each for each in found if each.slacks[0] <= LARGEST_SLACK), None)

    def _templates(self, grid: int, rows: Sequence[int], outlines: FloatArray) -> Templates:
        shapes, hull = self._grids[grid].shapes(rows), slice(*self._starts[grid : grid + 2])
        scaled = [
            detector.pieces(grid).normalise(shapes, outline[hull], outline[0])
            for detector, outline in zip(self._detectors, outlines, strict=True)
        ]
        slacks = reduce(np.maximum, [each.errors(self._rule.floor) for each in scaled])
        return Templates(grid, shapes, scaled, slacks)

    def _screened(self, templates: Templates, n: int, look: Look) -> Outcome:
        parts = []
        for number, seen in enumerate(look.glimpses):
            sensitivity = self._detectors[number].sensitivity(templates.scaled[number], n)
            peak = seen.nearby.peak_sample, seen.nearby.peak, seen.peak_error
            parts.append(self._summary(*peak, sensitivity))
        return Outcome(parts, self._no_strip)

    def _transformed(self, templates: Templates, n: int, times: slice) -> Outcome:
        """From z at every sample. The parts have no points yet."""
        rule, parts, anchors = self._rule, [], []
        for number, (detector, scaled) in enumerate(
            zip(self._detectors, templates.scaled, strict=True)
        ):
            level = rule.anchor_level - scaled.error(n, rule.floor)
            found = detector.crossings(templates, n, number, times, level)
            size = max(found.peak, found.largest, level) if rule.reach else found.peak
            summary = found.peak_sample, found.peak, scaled.error(n, size)
            parts.append(self._summary(*summary, detector.sensitivity(scaled, n)))
            anchors.append(found.samples)
        if not any(map(len, anchors)):
            return Outcome(parts, self._no_strip)
        series = [detector.transform.values for detector in self._detectors]
        return Outcome(parts, rule.strip(anchors, series, [part.error for part in parts], times))

    def _with_points(
        self, templates: Templates, n: int, parts: list[Filtered], strip: Strip, times: slice
    ) -> list[Filtered]:
        """Empty if a point lies within the error of the floor."""
        floor, found = self._rule.floor, []
        inside = slice(*strip.samples.searchsorted((times.start, times.stop)))
        for part, scaled, snrs in zip(parts, templates.scaled, strip.snrs[inside].T, strict=True):
            sizes, slack = np.abs(snrs), scaled.error(n, floor)
            kept = (sizes >= floor - slack).nonzero()[0]
            if len(kept) and sizes[kept].min() < floor + slack:
                return []
            found.append(Filtered(strip.samples[inside][kept], snrs[kept], *part[2:]))
        return found


def envelope(problem: Problem, outline: FloatArray) -> FloatArray:
    """In each bin, at least the |q_k| of every template that `outline` was raised for."""
    weights = scaled_weights(problem)[0]
    found, top, rest = np.zeros(len(weights)), float(outline[0, 0]), outline[1:]
    for grid in shapes.grids(problem.bank, problem.band, Memo()):
        hull, rest = np.split(rest, [len(grid.edges) - 1])
        if hull.any():
            np.maximum(found, pieces.envelope(grid.edges, weights, hull, top), out=found)
    return found
