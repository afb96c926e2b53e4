"""Filter a template ever more closely, until no doubt is left about the floor."""

import math
from collections.abc import Container, Iterator, Sequence
from functools import partial
from itertools import repeat

import numpy as np

from gwqmf.arrays import FloatArray, IntArray
from gwqmf.filtering.fast.screen.screen import Screen
from gwqmf.filtering.fast.templates import LARGEST_SLACK, Maker, Templates
from gwqmf.filtering.fast.transform import Crossings
from gwqmf.filtering.problem import Problem
from gwqmf.filtering.scan.batch import Draft
from gwqmf.filtering.scan.memo import Memo
from gwqmf.filtering.scan.outcome import TOLERANCE, Filtered, Outcome, Strip
from gwqmf.filtering.scan.strips import Coincidence


class FastFilter:
    """The fast filter of one segment, in all its detectors. Not to be shared between threads.

    See `Maker` for the `outlines` that its methods take.
    """

    def __init__(self, parts: Sequence[Problem], rule: Coincidence, memo: Memo) -> None:
        self._times, self._rule = parts[0].times, rule
        self._maker = Maker(parts, rule.floor, memo)
        self._detectors, self.empty_outlines = self._maker.detectors, self._maker.empty_outlines
        self._screen = Screen(parts[0], self._maker, rule)
        self._no_strip = rule.no_strip()
        self._summary = partial(Filtered, self._no_strip.samples, self._no_strip.snrs[:, 0])

    def sift(
        self, rows: IntArray, outlines: FloatArray, draft: Draft
    ) -> Iterator[tuple[int, Outcome | None]]:
        """Enter in `draft` the rows that the screen clears, and give the others' `outcomes`."""
        cleared, loud = [rows[:0]], set[int]()
        for templates, (glimpses, clear) in self._screen.looks(rows, outlines):
            cleared.append(templates.rows[clear])
            for number, seen in enumerate(glimpses):
                sensitivities = self._detectors[number].snr_unit * templates.scaled[number].norms
                errors = seen.ceilings - seen.peaks
                found = seen.peaks[clear], errors[clear], seen.peak_samples[clear]
                draft.add_quiet(cleared[-1], number, *found, sensitivities[clear])
                loud.update(templates.rows[seen.peaks - errors >= self._rule.floor])
        return self.outcomes(np.setdiff1d(rows, np.concatenate(cleared)), outlines, loud)

    def outcomes(
        self, rows: IntArray, outlines: FloatArray, loud: Container[int] = ()
    ) -> Iterator[tuple[int, Outcome | None]]:
        """Each row with its own, or with None if only float64 can tell.

        Knowing that a row is `loud`, and so reaches the floor, only saves time.
        """
        if not self._maker.grids:
            yield from zip(rows.tolist(), repeat(None))
            return
        for templates in self._maker.batches(self._maker.fine, rows, outlines):
            for n, index in enumerate(templates.rows.tolist()):
                yield index, self._outcome(templates, n, index in loud, outlines)

    def ceiling(self, number: int, index: int) -> float:
        """At least the largest |z| of a template in detector `number`."""
        maker = self._maker
        for templates in maker.coarsest(maker.fine, np.array([index]), maker.unread):
            peak = self._crossings(templates, 0, number, math.inf).peak
            return peak + templates.scaled[number].error(0, peak)
        return math.inf

    def _outcome(
        self, templates: Templates, n: int, loud: bool, outlines: FloatArray
    ) -> Outcome | None:
        """That of number `n` of the templates, on their grid or a finer one."""
        index = int(templates.rows[n])
        times, rule = self._times(index), self._rule
        sizes = [rule.floor] * rule.detectors  # of the z whose errors count
        for grid in range(templates.grid, self._maker.grids):
            if grid > templates.grid:
                templates, n = self._maker.make(grid, [index], outlines), 0
            errors = [each.error(n, z) for each, z in zip(templates.scaled, sizes, strict=True)]
            if not max(errors) <= (TOLERANCE if loud else LARGEST_SLACK):
                continue
            parts, anchors = self._transformed(templates, n)
            errors = [part.error for part in parts]
            precise = max(errors) <= TOLERANCE
            if not precise and any(part.peak - part.error >= rule.floor for part in parts):
                sizes = [max(part.peak - part.error - TOLERANCE, rule.floor) for part in parts]
                loud = True
                continue
            strip = self._no_strip
            if any(map(len, anchors)):
                series = [detector.transform.values for detector in self._detectors]
                strip = rule.strip(anchors, series, errors, times)
            if loud := bool(len(strip.samples)):
                if not precise:
                    continue
                if not (parts := self._with_points(templates, n, parts, strip, times)):
                    return None
            return Outcome(parts, strip)
        return None

    def _crossings(self, templates: Templates, n: int, number: int, level: float) -> Crossings:
        """At every sample, in detector `number`."""
        grid, rows, shapes, scaled, _ = templates
        cubics = int(shapes.stops[n]), scaled[number].amplitudes[n], shapes.phases[n]
        return self._detectors[number].transform.crossings(
            grid, *cubics, self._times(rows[n]), level
        )

    def _transformed(self, templates: Templates, n: int) -> tuple[list[Filtered], list[IntArray]]:
        """From z at every sample: each detector's part, with no points yet, and its anchors."""
        rule, parts, anchors = self._rule, [], []
        for number, (detector, scaled) in enumerate(
            zip(self._detectors, templates.scaled, strict=True)
        ):
            level = rule.anchor_level - scaled.error(n, rule.floor)
            found = self._crossings(templates, n, number, level)
            size = max(found.peak, found.largest, level) if rule.reach else found.peak
            summary = found.peak_sample, found.peak, scaled.error(n, size)
            parts.append(self._summary(*summary, detector.snr_unit * scaled.norms[n]))
            anchors.append(found.samples)
        return parts, anchors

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
