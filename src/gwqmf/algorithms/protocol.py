"""What every emulated search offers."""

from collections.abc import Mapping
from typing import NamedTuple, Protocol

import numpy as np

from gwqmf.arrays import ComplexArray, FloatArray


class Interval(NamedTuple):
    """Bounds on a number that was bounded and not computed."""

    low: float
    high: float


class Cell(NamedTuple):
    """Template m at sample j. `phase` is the angle that z is projected on; None takes |z|."""

    template: int
    sample: int
    phase: float | None = None

    def statistic(self, snr: complex) -> float:
        """What the thresholds are applied to, given this cell's z."""
        return abs(snr) if self.phase is None else float((snr * np.exp(-1j * self.phase)).real)


class Run(NamedTuple):
    """One run: the cell that raised the alarm, if any, and the queries made."""

    cell: Cell | None
    queries: int


class Search(Protocol):
    """An algorithm, fitted to the scan of one segment."""

    @property
    def phases(self) -> int:
        """How many cells there are for each template and time."""

    @property
    def parameters(self) -> Mapping[str, float]:
        """The sizes that the algorithm chose."""

    def statistic(self, snrs: ComplexArray) -> FloatArray:
        """For each z, the largest value that the thresholds are applied to."""

    def alarm_probability(self) -> Interval:
        """The probability of "there is a signal"."""

    def expected_queries(self) -> float:
        """The mean over runs."""

    def run(self, rng: np.random.Generator) -> Run:
        """Draw one run from the algorithm's output law."""
