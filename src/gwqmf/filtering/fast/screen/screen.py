"""Choose the coarsest grid that a template allows, and show that it stays under the floor.

Every bound here holds for any data. Gaussian noise is assumed only to guess which grid will pay.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache, reduce
from typing import NamedTuple

import numpy as np

from gwqmf.arrays import BoolArray, FloatArray, IntArray
from gwqmf.filtering.fast.screen import leftover
from gwqmf.filtering.fast.screen.glimpses import Glimpses, Plans
from gwqmf.filtering.fast.screen.leftover import Bands, Gains
from gwqmf.filtering.fast.screen.loudness import Loudness
from gwqmf.filtering.fast.screen.stage import Aim, Stage, kept_bins
from gwqmf.filtering.fast.templates import LARGEST_SLACK, Maker, Templates
from gwqmf.filtering.problem import Problem
from gwqmf.filtering.scan.strips import Coincidence

_LEAST_TEMPLATES = 64  # fewer do not repay the tables
_PROBES, _LEAST_PROBED = 5, 512  # templates
_LEAST_SAMPLES = 2**11  # of a coarse transform
_LEAST_BAND = 4  # its top, over the lowest frequency
_PEAKS_PER_SECOND = 700  # independent chances for a template's peak in noise
_INDEPENDENCE = 0.6  # N templates are about as loud as N to this power independent ones
# Of the gap from a template's usual peak to the bank's, how much the bins that are left out may
# usually take. Beyond it, the search for the loudest point would filter too many templates again.
_SHARE = 0.7


class Look(NamedTuple):
    """Some templates' glimpses in each detector, and which are thereby cleared."""

    glimpses: list[Glimpses]
    clear: BoolArray


class _Share(NamedTuple):
    """The `rows` of some templates that one stage is to glimpse."""

    stage: Stage
    plans: Plans
    rows: IntArray


class Screen:
    """That of one segment, in all its detectors. Not to be shared between threads."""

    def __init__(self, problem: Problem, maker: Maker, rule: Coincidence) -> None:
        self._problem, self._maker, self._rule, size = problem, maker, rule, problem.sample_count
        self._detectors = maker.detectors
        seconds = int(problem.time_counts.max()) / problem.sample_rate
        chances = math.log(max(_PEAKS_PER_SECOND * seconds, math.e))
        typical = math.sqrt(2 * chances)
        loudest = math.sqrt(2 * (chances + _INDEPENDENCE * math.log(len(problem.bank))))
        # A network's loudest cell is not sought by these bounds.
        wanted = loudest if rule.detectors == 1 else rule.anchor_level
        self._aim = Aim(rule.floor, rule.anchor_level, wanted, typical)
        self._allowance = _SHARE * (loudest - typical)
        worthwhile = len(problem.bank) >= _LEAST_TEMPLATES and rule.floor > typical + 1
        steps = tuple(
            step
            for step in (2**bits for bits in range(1, size.bit_length()))
            if worthwhile
            and size // step >= _LEAST_SAMPLES
            and kept_bins(size, step) >= _LEAST_BAND * problem.band.first
        )
        self._bands, self._dropped = _bands(size, steps)
        self._stages: dict[tuple[int, int], Stage] = {}

    @cached_property
    def _loudness(self) -> list[Loudness]:
        return [Loudness(detector.data, self._bands) for detector in self._detectors]

    def looks(self, rows: IntArray, outlines: FloatArray) -> Iterator[tuple[Templates, Look]]:
        """At those of the `rows` that are worth it, some at a time. See `Maker` for `outlines`."""
        for templates in self._maker.coarsest(self._first_grid, rows, outlines):
            yield templates, self._look(templates)

    @cached_property
    def _first_grid(self) -> int:
        """The coarsest that serves most rows; beyond the last if no screen pays.

        None does if a loud event rings most rows. Fixed ones decide, so that every batch agrees.
        """
        maker, searched = self._maker, self._problem.searched
        if not (self._dropped and maker.grids and len(searched)):
            return maker.grids
        probes = searched[(2 * np.arange(_PROBES) + 1) * len(searched) // (2 * _PROBES)]
        slacks = maker.make(0, probes, maker.unread).slacks
        first = 0 if np.sum(slacks <= LARGEST_SLACK / 2) >= _PROBES - 1 else maker.fine
        if len(searched) < _LEAST_PROBED:
            return first
        looks = map(self._look, maker.coarsest(first, probes, maker.unread))
        return first if sum(look.clear.sum() for look in looks) > 1 else maker.grids

    def _look(self, templates: Templates) -> Look:
        rule, grid = self._rule, templates.grid
        times = list(map(self._problem.times, templates.rows.tolist()))
        windows = zip(times, map(rule.window, times), strict=True)
        ends = np.array([(t.start, t.stop, w.start, w.stop) for t, w in windows], dtype=np.int64)
        gains = leftover.gains(self._bands, self._detectors[0].edges[grid], templates.shapes)
        given = templates, gains, ends
        shares = [list(self._shares(number, *given)) for number in range(rule.detectors)]
        found = Look([Glimpses.blank(len(ends)) for _ in shares], np.zeros(len(ends), dtype=bool))
        if rule.detectors == 1:
            for stage, plans, rows in shares[0]:
                stage.glimpse(grid, plans, rows, found.glimpses[0])
            return found._replace(clear=found.glimpses[0].ceilings < rule.floor)
        # One template at a time, as its transforms must all be at hand to compare their times.
        for own in itertools.product(*shares):
            for n in reduce(np.intersect1d, [share.rows for share in own]).tolist():
                found.clear[n] = self._clears(grid, n, own, found.glimpses)
        return found

    def _shares(
        self, number: int, templates: Templates, gains: Gains, times: IntArray
    ) -> Iterator[_Share]:
        """Those of detector `number`. A template goes to the coarsest stage that pays, if any."""
        norms, aim = templates.scaled[number].norms[:, None], self._aim
        gains = gains._replace(local=gains.local / norms, remote=gains.remote / norms)
        usual = (gains.local + aim.typical * gains.remote) * self._loudness[number].usual
        waiting = templates.served
        for step, bands in reversed(self._dropped.items()):
            left_out = usual[:, bands].sum(axis=1)
            if not len(rows := np.flatnonzero(waiting & (left_out <= self._allowance))):
                continue
            stage = self._stage(number, step)
            if plans := stage.plans(templates, number, rows, left_out[rows], gains, times):
                waiting &= plans.levels == 0
                yield _Share(stage, plans, np.flatnonzero(plans.levels))

    def _stage(self, number: int, step: int) -> Stage:
        if (number, step) not in self._stages:
            left_out = self._loudness[number], self._dropped[step]
            self._stages[number, step] = Stage(self._detectors[number], step, self._aim, *left_out)
        return self._stages[number, step]

    def _clears(self, grid: int, n: int, shares: Sequence[_Share], seen: list[Glimpses]) -> bool:
        """Whether a network's loud samples are too quiet, or too far apart, to make a cell."""
        rule, rows = self._rule, np.array([n])
        for share, found in zip(shares, seen, strict=True):
            share.stage.glimpse(grid, share.plans, rows, found)
            if not found.ceilings[n] < rule.floor:
                return False
        if math.hypot(*(each.tops[n] for each in seen)) < rule.floor:
            return True
        if not max(each.elsewhere[n] for each in seen) < rule.anchor_level:
            return False
        for number, share in enumerate(shares):
            if seen[number].tops[n] < rule.anchor_level:
                continue
            error = seen[number].errors[n]
            starts, bounds = share.stage.reaching(rule.anchor_level - error)
            around = starts - rule.reach, share.stage.run + 2 * rule.reach
            powers = (bounds + error) ** 2
            for other, found in zip(shares, seen, strict=True):
                if other is not share and len(starts):
                    highest = other.stage.highest(other.plans.terms[n], *around)
                    powers += (highest + found.errors[n]) ** 2
            if not (powers < rule.floor**2).all():
                return False
        return True


@lru_cache(maxsize=4)
def _bands(sample_count: int, steps: tuple[int, ...]) -> tuple[Bands, dict[int, list[int]]]:
    """The bands that any step leaves out, and for each step its own.

    Wider bands give looser gains, but fewer terms to add up. After the first, each step adds two.
    """
    ends: list[tuple[int, int]] = []
    dropped, top = {}, sample_count // 2
    for step in steps:
        cut = kept_bins(sample_count, step)
        if step == steps[0]:
            ends, dropped[step] = [(cut, top)], [0]
            continue
        middle = math.isqrt(cut * top)
        ends, top = [*ends, (middle, top), (cut, middle)], cut
        dropped[step] = list(range(1, len(ends)))
    return Bands.of(ends), dropped
