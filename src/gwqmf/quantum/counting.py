"""Quantum counting (Brassard, Hoyer and Tapp, quant-ph/9805082), to a stated precision."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np

from gwqmf.arrays import BoolArray, FloatArray, IntArray
from gwqmf.checks import require_count, require_open_unit, require_positive
from gwqmf.quantum import median
from gwqmf.quantum.estimation import SUCCESS, AmplitudeEstimation


class CountEstimate(NamedTuple):
    """An estimate of the marked items, its interval, and the uses of A or its inverse."""

    estimate: float
    low: float
    high: float
    calls: int


@dataclass(frozen=True, kw_only=True)
class QuantumCounting:
    """Medians of amplitude estimations with doubling t, until the interval is narrow enough.

    The interval holds the truth with probability 1 - `delta`. Neither end is further from the
    estimate than `relative` times the lower end, or than `absolute` if that is more.
    """

    size: int
    delta: float
    relative: float = 0.1
    absolute: float = 1.0

    def __post_init__(self) -> None:
        require_count("the number of items", self.size)
        require_open_unit("delta", self.delta)
        require_open_unit("the relative half-width", self.relative)
        require_positive("the absolute half-width", self.absolute)

    @cached_property
    def stages(self) -> tuple[AmplitudeEstimation, ...]:
        """The last is fine enough for every outcome."""
        # From this folded outcome up, the relative width suffices at any t.
        ample = math.ceil(2 / self.relative) + 2
        found = [AmplitudeEstimation(8)]
        while not self._narrow(found[-1], np.arange(min(ample, found[-1].steps // 2) + 1)).all():
            found.append(AmplitudeEstimation(2 * found[-1].steps))
        return tuple(found)

    @cached_property
    def repeats(self) -> int:
        """The least odd number of estimations whose median errs with delta / stages at most."""
        allowed = math.log(self.delta / len(self.stages))
        return next(
            repeats
            for repeats in count(1, 2)
            if median.log_binomial_tail(1 - SUCCESS, repeats, median.majority(repeats)) <= allowed
        )

    def run(self, amplitude: float, rng: np.random.Generator) -> CountEstimate:
        """Draw every estimation. `amplitude` is the marked share of the items."""
        calls = 0
        for stage in self.stages:
            calls += self.repeats * stage.queries
            outcome = np.sort(stage.sample_folded(amplitude, rng, self.repeats))[self.repeats // 2]
            if self._narrow(stage, outcome):
                break
        low, estimate, high = self._counts(stage, outcome).tolist()
        return CountEstimate(estimate, low, high, calls)

    def mean_calls(self, amplitude: float) -> float:
        """The expected uses of A or its inverse."""
        total, reached = 0.0, 1.0
        for stage in self.stages:
            total += reached * self.repeats * stage.queries
            # The outcomes that go on to the next stage are all among these.
            outcomes = np.arange(-1, min(math.ceil(2 / self.relative) + 2, stage.steps // 2) + 1)
            below = median.median_cumulative(stage.cumulative(amplitude, outcomes), self.repeats)
            reached *= float(np.diff(below)[~self._narrow(stage, outcomes[1:])].sum())
        return total

    def _counts(self, stage: AmplitudeEstimation, outcomes: IntArray) -> FloatArray:
        """The counts for one outcome less, the outcome itself, and one more."""
        near = np.clip([outcomes - 1, outcomes, outcomes + 1], 0, stage.steps // 2)
        return float(self.size) * stage.estimate(near)

    def _narrow(self, stage: AmplitudeEstimation, outcomes: IntArray) -> BoolArray:
        low, estimate, high = self._counts(stage, outcomes)
        allowed = np.maximum(self.relative * low, self.absolute)
        return np.maximum(high - estimate, estimate - low) <= allowed
