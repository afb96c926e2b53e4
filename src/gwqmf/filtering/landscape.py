"""What one classical scan of a `Problem` knows."""

import heapq
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from gwqmf.arrays import ComplexArray, FloatArray, IntArray
from gwqmf.filtering.cells import Cells
from gwqmf.filtering.problem import Problem


@dataclass(frozen=True, eq=False, kw_only=True)
class Landscape:
    """Every point whose |z| is at or above `floor`, and a summary of the rest.

    Which points reach the floor is exact. The arrays `peaks`, `peak_samples`, `counts` and
    `sensitivities` have one entry for each template of the bank, 0 where it is not searched.

    Attributes:
        tolerance: no z kept here is further than this from the float64 sum.
        peaks: the largest |z| of each template, at `peak_samples`. It is within `tolerance` if
            the template reaches the floor, and otherwise within its `peak_errors`.
        counts: how many of each template's times reach the floor.
        sensitivities: the SNR that each template's source would have at 1 Mpc, to 1 part in 10^4.
        envelope: for each bin, at least the largest |q_mk| of any searched template. Its own
            largest value is theirs to 1 part in 1000.
        triggers: the points at or above the floor that are their template's loudest nearby.
        stored: the points of each template for which there was room.
        refilter: makes the points of any other template again.
        miss_chance: a bound on the probability that a screen lost any point at or above the
            floor; 0 where the screen is rigorous.
        failed: why each template that could not be made, or has no power in the band, was left
            out. `problem` does not search these.
        ceiling: a tighter bound on one template's |z| than its peak and error, and far cheaper
            than float64.
    """

    problem: Problem
    floor: float
    tolerance: float
    peaks: FloatArray
    peak_errors: FloatArray
    peak_samples: IntArray
    counts: IntArray
    sensitivities: FloatArray
    envelope: FloatArray
    triggers: Cells
    stored: dict[int, tuple[IntArray, ComplexArray]]
    refilter: Callable[[int], tuple[IntArray, ComplexArray]]
    miss_chance: float = 0.0
    failed: dict[int, str] = field(default_factory=dict)
    ceiling: Callable[[int], float] | None = None

    @property
    def parts(self) -> tuple["Landscape", ...]:
        """Itself, as the scan of a network of one detector."""
        return (self,)

    @property
    def envelopes(self) -> tuple[FloatArray, ...]:
        """As for a network."""
        return (self.envelope,)

    @property
    def norms(self) -> tuple[float, ...]:
        """As for a network."""
        return (self.norm,)

    @property
    def norm(self) -> float:
        """B: no searched template has a larger sum of |q_mk w_k| over the bins."""
        return float(np.sum(self.envelope * np.abs(self.problem.data)))

    @property
    def listed_count(self) -> int:
        """How many cells `blocks` can give."""
        return int(self.counts.sum())

    def cells(self, template: int) -> Cells:
        """The points of one template that reach the floor."""
        if not self.counts[template]:
            return Cells.joined([])
        samples, snrs = self.stored.get(template) or self.refilter(template)
        return Cells(np.full(len(samples), template, dtype=np.int32), samples, snrs)

    def exact_cells(self, template: int) -> Cells:
        """`cells`, with z in float64."""
        cells = self.cells(template)
        return cells._replace(snrs=self.problem.snr_series(template)[cells.samples])

    def peak(self, template: int) -> tuple[int, int, int]:
        """The template, sample and delay of its loudest cell, as the scan saw it."""
        return template, int(self.peak_samples[template]), 0

    def exact_peak(self, template: int) -> tuple[tuple[int, int, int], float]:
        """The same in float64, with its |z|."""
        times = self.problem.times(template)
        sizes = np.abs(self.problem.snr_series(template)[times])
        return (template, times.start + int(sizes.argmax()), 0), float(sizes.max())

    def blocks(self, least: float) -> Iterator[Cells]:
        """The points whose |z| may reach `least`, some whole templates at a time."""
        parts, size = [], 0
        least -= 2 * self.tolerance
        for template in np.flatnonzero((self.peaks >= least) & (self.counts > 0)).tolist():
            parts.append(self.cells(template))
            size += parts[-1].size
            if size >= 2**18:
                yield _at_least(parts, least)
                parts, size = [], 0
        yield _at_least(parts, least)

    def best(self, statistic: Callable[[ComplexArray], FloatArray]) -> tuple[int, int]:
        """The point (m, j) with the largest `statistic`, however quiet, found in float64.

        The statistic may not exceed |z|.
        """
        searched, ceilings = self.problem.searched, self.peaks + self.peak_errors
        waiting = searched[np.argsort(ceilings[searched], kind="stable")].tolist()
        tight: list[tuple[float, int]] = []  # a heap of negated ceilings
        found, largest = (0, 0), -np.inf
        while True:
            rough = ceilings[waiting[-1]] if waiting else -np.inf
            highest = -tight[0][0] if tight else -np.inf
            if max(rough, highest) <= largest:
                return found
            # Float64 is dear, so it waits until no rough ceiling is higher.
            if rough >= highest:
                template = waiting.pop()
                if self.peak_errors[template] > 0.01 and self.ceiling:
                    rough = min(rough, self.ceiling(template))
                heapq.heappush(tight, (-rough, template))
                continue
            template = heapq.heappop(tight)[1]
            times = self.problem.times(template)
            values = statistic(self.problem.snr_series(template)[times])
            if values.max() > largest:
                found, largest = (template, times.start + int(values.argmax())), values.max()


def _at_least(parts: list[Cells], least: float) -> Cells:
    cells = Cells.joined(parts)
    return cells.take(np.flatnonzero(np.abs(cells.snrs) >= least))
