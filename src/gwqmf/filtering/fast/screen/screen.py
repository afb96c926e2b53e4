"""Choose the coarsest grid that a template allows, and show that it stays under the floor.

Every bound here holds for any data. Gaussian noise is assumed only to guess which grid will pay.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gwqmf.arrays import FloatArray
from gwqmf.filtering.fast.detector import LARGEST_SLACK, Detector, Templates
from gwqmf.filtering.fast.screen import leftover
from gwqmf.filtering.fast.screen.stage import Aim, Glimpse, Stage, kept_bins
from gwqmf.filtering.problem import Problem
from gwqmf.filtering.scan.strips import Coincidence

_LEAST_TEMPLATES = 64  # fewer do not repay the tables
_LEAST_SAMPLES = 2**11  # of a coarse transform
_LEAST_BAND = 4  # its top, over the lowest frequency
_PEAKS_PER_SECOND = 700  # independent chances for a template's peak in noise
_INDEPENDENCE = 0.6  # N templates are about as loud as N to this power independent ones
# Of the gap from a template's usual peak to the bank's, how much the bins that are left out may
# take. Beyond it, the search for the loudest point would filter too many templates again.
_FIRST_SHARE, _FURTHER_SHARE = 1.5, 0.8
_BANDS_PER_OCTAVE = 2


class Look(NamedTuple):
    """One template's glimpses, in as many detectors as were worth it; and whether they clear it."""

    glimpses: list[Glimpse]
    clear: bool


class _Plan(NamedTuple):
    """How one template is glimpsed in one detector. With a level of 0 it is not."""

    step: int
    level: float
    error: float


class Screen:
    """That of one segment, in all its detectors. Not to be shared between threads.

    Attributes:
        steps: those of the coarse grids. There are none where a screen cannot pay.
    """

    def __init__(self, problem: Problem, detectors: Sequence[Detector], rule: Coincidence) -> None:
        self._detectors, self._rule, size = detectors, rule, problem.sample_count
        seconds = int(problem.time_counts.max()) / problem.sample_rate
        chances = math.log(max(_PEAKS_PER_SECOND * seconds, math.e))
        typical = math.sqrt(2 * chances)
        loudest = math.sqrt(2 * (chances + _INDEPENDENCE * math.log(len(problem.bank))))
        self._aim = Aim(rule.anchor_level, loudest, typical)
        worthwhile = len(problem.bank) >= _LEAST_TEMPLATES and rule.floor > typical + 1
        self.steps = [
            step
            for step in (2**bits for bits in range(1, size.bit_length()))
            if worthwhile
            and size // step >= _LEAST_SAMPLES
            and kept_bins(size, step) >= _LEAST_BAND * problem.band.first
        ]
        self._allowances = [
            (_FIRST_SHARE if step == 2 else _FURTHER_SHARE) * (loudest - typical)
            for step in self.steps
        ]
        cuts = [kept_bins(size, step) for step in reversed(self.steps)]
        inner = [np.geomspace(a, b, _BANDS_PER_OCTAVE + 1)[1:-1] for a, b in pairwise(cuts)]
        self._bands = np.sort(np.concatenate([cuts, *inner, [size // 2]]).astype(np.int64))
        self._stages: dict[tuple[int, int], Stage] = {}

    @cached_property
    def _sizes(self) -> FloatArray:
        """For each detector, step and band: max|D|, or 0 if that step keeps the band."""
        bands, size = list(pairwise(self._bands.tolist())), self._rule.sample_count
        sizes = [[leftover.largest_size(d.data[a:b]) for a, b in bands] for d in self._detectors]
        dropped = [self._bands[:-1] >= kept_bins(size, step) for step in self.steps]
        return np.array(sizes)[:, None] * np.array(dropped)

    def looks(self, templates: Templates, times: Sequence[slice]) -> list[Look]:
        """At each of the templates, which is searched at its `times`."""
        grid, shapes = templates.grid, templates.shapes
        cubics = shapes.amplitudes, shapes.phases, shapes.stops
        gains = leftover.gains(self._bands, self._detectors[0].edges[grid], *cubics)
        plans = [self._plans(templates, number, gains) for number in range(len(self._detectors))]
        found = [Look([], False)] * len(times)
        # Those of one step follow each other, while its tables are in the caches.
        for own, n in sorted(zip(zip(*plans, strict=True), range(len(times)), strict=True)):
            found[n] = self._look(templates, n, own, times[n])
        return found

    def _plans(self, templates: Templates, number: int, gains: FloatArray) -> list[_Plan]:
        scaled = templates.scaled[number]
        bounds = (self._sizes[number] * gains[:, None]).sum(axis=2) / scaled.norms[:, None]
        allowed = (bounds <= self._allowances) & (templates.slacks <= LARGEST_SLACK)[:, None]
        steps = (allowed * self.steps).max(axis=1)
        levels, errors = np.zeros(len(steps)), scaled.errors(self._rule.floor)
        for column, step in enumerate(self.steps):
            if len(rows := np.flatnonzero(steps == step)):
                errors[rows] += bounds[rows, column]
                own = scaled.amplitudes[rows], errors[rows]
                levels[rows] = self._stage(number, step).levels(templates.grid, *own, self._aim)
        return list(map(_Plan, steps.tolist(), levels.tolist(), errors.tolist()))

    def _look(self, templates: Templates, n: int, plans: Sequence[_Plan], times: slice) -> Look:
        glimpses: list[Glimpse] = []
        window = self._rule.window(times)
        for number, (step, level, error) in enumerate(plans):
            if not level:
                return Look(glimpses, False)
            stage = self._stages[number, step]
            if not (found := stage.glimpse(templates, n, number, times, window, level, error)):
                return Look(glimpses, False)
            glimpses.append(found)
            if not found.nearby.peak + found.peak_error < self._rule.floor:
                return Look(glimpses, False)
        return Look(glimpses, len(glimpses) == 1 or self._apart(glimpses, plans, times))

    def _stage(self, number: int, step: int) -> Stage:
        if (number, step) not in self._stages:
            self._stages[number, step] = Stage(self._detectors[number], step)
        return self._stages[number, step]

    def _apart(self, glimpses: list[Glimpse], plans: Sequence[_Plan], times: slice) -> bool:
        """Whether the detectors' loud samples are too quiet, or too far apart, to make a cell."""
        rule = self._rule
        ceilings = [max(each.nearby.largest + each.error, each.elsewhere) for each in glimpses]
        if math.hypot(*ceilings) < rule.floor:
            return True
        if not max(each.elsewhere for each in glimpses) < rule.anchor_level:
            return False
        anchors = [
            each.nearby.reaching(rule.anchor_level - each.error) % rule.sample_count
            for each in glimpses
        ]
        series = [self._stages[number, plan.step].values for number, plan in enumerate(plans)]
        errors = [each.error for each in glimpses]
        return not len(rule.strip(anchors, series, errors, times).samples)
