"""Choose the coarsest grid that a template allows, and show that it has no cell and no trigger.

Every bound here holds for any data. Gaussian noise is assumed only to guess which grid will pay.
"""

import math
from collections.abc import Iterator
from functools import cached_property, lru_cache

import numpy as np

from gwqmf.arrays import BoolArray, FloatArray, IntArray
from gwqmf.filtering.fast.layout import fits
from gwqmf.filtering.fast.screen import leftover
from gwqmf.filtering.fast.screen.bounds import PeakBounds
from gwqmf.filtering.fast.screen.leftover import Bands, Gains
from gwqmf.filtering.fast.screen.loudness import Loudness
from gwqmf.filtering.fast.screen.stage import Aim, Stage, kept_bins
from gwqmf.filtering.fast.templates import LARGEST_SLACK, Maker, Templates
from gwqmf.filtering.segment import Segment

_LEAST_TEMPLATES = 64  # fewer do not repay the tables
_PROBES, _LEAST_PROBED = 5, 512  # templates
_LEAST_BAND = 4  # its top, over the lowest frequency
_PEAKS_PER_SECOND = 700  # independent chances for a template's peak in noise
_INDEPENDENCE = 0.6  # N templates are about as loud as N to this power independent ones
# Of the gap from a template's usual peak to the bank's, how much the bins that are left out may
# usually take. Beyond it, the search for the loudest point would filter too many templates again.
_SHARE = 0.7
_LEAST_GAP = 0.4  # from that usual peak to the triggers' threshold
_ROOM = 0.3  # quiet times are bounded so far under floor / sqrt(n), for another detector to peak


class Screen:
    """That of one segment, in all its detectors. Not to be shared between threads.

    `triggers` is the |z| from which they are kept.

    Attributes:
        probes: a few fixed rows that stand for the bank, so that every batch decides alike.
    """

    def __init__(self, segment: Segment, maker: Maker, floor: float, triggers: float) -> None:
        self._segment, self._maker, size = segment, maker, segment.sample_count
        self._detectors, threshold = maker.detectors, segment.statistic.single_threshold(floor)
        seconds = int(segment.time_counts.max()) / segment.sample_rate
        chances = math.log(max(_PEAKS_PER_SECOND * seconds, math.e))
        typical = math.sqrt(2 * chances)
        loudest = math.sqrt(2 * (chances + _INDEPENDENCE * math.log(len(segment.bank))))
        # A network's loudest cell is not sought by these bounds.
        wanted = loudest if len(segment.parts) == 1 else threshold
        self._aim = Aim(floor, threshold - _ROOM * (triggers > threshold), wanted, typical)
        self._triggers, self._delay = triggers, segment.statistic.delays.largest
        self._allowance = _SHARE * (min(loudest, triggers) - typical)
        gap = min(floor - 1, triggers - _LEAST_GAP) - typical
        worthwhile = len(segment.bank) >= _LEAST_TEMPLATES and gap > 0
        steps = tuple(
            step
            for step in (2**bits for bits in range(1, size.bit_length()))
            if worthwhile
            and size % step == 0
            and fits(size // step)
            and kept_bins(size, step) >= _LEAST_BAND * segment.band.first
        )
        self._bands, self._dropped = _bands(size, steps)
        self._stages: dict[tuple[int, int], Stage] = {}
        places = (2 * np.arange(_PROBES) + 1) * len(segment.searched) // (2 * _PROBES)
        self.probes = segment.searched[places[places < len(segment.searched)]]

    @cached_property
    def _loudness(self) -> list[Loudness]:
        return [Loudness(detector.data, self._bands) for detector in self._detectors]

    def looks(
        self, rows: IntArray, outlines: FloatArray
    ) -> Iterator[tuple[Templates, list[PeakBounds], BoolArray]]:
        """Some of the `rows` that are worth it, each detector's bounds, and which are cleared.

        See `Maker` for `outlines`.
        """
        first = self._maker.grids if self.rings else self._first_grid
        return map(self._look, self._maker.coarsest(first, rows, outlines))

    @cached_property
    def rings(self) -> bool:
        """Whether it clears hardly any row, as when a loud event rings the bank."""
        if not self._dropped or len(self._segment.searched) < _LEAST_PROBED:
            return False
        made = self._maker.coarsest(self._first_grid, self.probes, self._maker.unread)
        return bool(sum(self._look(each)[2].sum() for each in made) <= 1)

    @cached_property
    def _first_grid(self) -> int:
        """The coarsest that serves most rows; beyond the last if no screen pays."""
        maker = self._maker
        if not (self._dropped and len(self.probes)):
            return maker.grids
        slacks = maker.make(0, self.probes, maker.unread).slacks
        return 0 if np.sum(slacks <= LARGEST_SLACK / 2) >= _PROBES - 1 else maker.fine

    def _look(self, templates: Templates) -> tuple[Templates, list[PeakBounds], BoolArray]:
        own = map(self._segment.times, templates.rows.tolist())
        times = np.array([(each.start, each.stop) * 2 for each in own], dtype=np.int64)
        times[:, 2:] += -self._delay, self._delay
        edges, clear, found = self._detectors[0].edges[templates.grid], templates.served, []
        gains, sums = leftover.gains(self._bands, edges, templates.shapes), 0.0
        for number in range(len(self._detectors)):
            found.append(seen := self._bounds(number, templates, gains, times, clear))
            # No slot is shorter than a delay, so each cell lies within two adjacent ones.
            sums = sums + np.maximum(seen.profiles, np.roll(seen.profiles, 1, axis=1)) ** 2
            clear = (seen.ceilings < self._triggers) & (sums.max(axis=1) < self._aim.floor**2)
        return templates, found, clear

    def _bounds(
        self, number: int, templates: Templates, gains: Gains, times: IntArray, waiting: BoolArray
    ) -> PeakBounds:
        """In detector `number`. Each of the `waiting` goes to the coarsest stage that pays."""
        norms, aim = templates.scaled[number].norms[:, None], self._aim
        gains = gains._replace(local=gains.local / norms, remote=gains.remote / norms)
        usual = (gains.local + aim.typical * gains.remote) * self._loudness[number].usual
        found = PeakBounds.blank(len(times), self._segment.sample_count // (self._delay + 1))
        for step, bands in reversed(self._dropped.items()):
            left_out = usual[:, bands].sum(axis=1)
            if not len(rows := np.flatnonzero(waiting & (left_out <= self._allowance))):
                continue
            stage = self._stage(number, step)
            if plans := stage.plans(templates, number, rows, left_out[rows], gains, times):
                waiting = waiting & (plans.levels == 0)
                stage.bound(templates.grid, plans, np.flatnonzero(plans.levels), found)
        return found

    def _stage(self, number: int, step: int) -> Stage:
        if (number, step) not in self._stages:
            left_out = self._loudness[number], self._dropped[step]
            self._stages[number, step] = Stage(self._detectors[number], step, self._aim, *left_out)
        return self._stages[number, step]


@lru_cache(maxsize=4)
def _bands(sample_count: int, steps: tuple[int, ...]) -> tuple[Bands, dict[int, list[int]]]:
    """The bands that any step leaves out, and for each step its own.

    Wider bands give looser gains, but fewer terms to add up. After the first, each step adds two.
    """
    ends: list[tuple[int, int]] = []
    dropped, top = {}, sample_count // 2
    for step in steps:
        kept = kept_bins(sample_count, step)
        if step == steps[0]:
            ends, dropped[step] = [(kept, top)], [0]
            continue
        middle = math.isqrt(kept * top)
        ends, top = [*ends, (middle, top), (kept, middle)], kept
        dropped[step] = list(range(1, len(ends)))
    return Bands.of(ends), dropped
