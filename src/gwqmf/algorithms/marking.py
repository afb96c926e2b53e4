"""What an oracle marks, as amplification sees it."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from gwqmf.algorithms.protocol import Cell, Interval
from gwqmf.arrays import ComplexArray, FloatArray


class Marks(NamedTuple):
    """Sums of marking probabilities, over items that would pass and fail the classical check."""

    passing: Interval
    failing: Interval

    @property
    def total(self) -> Interval:
        """The sum over all items."""
        return Interval(self.passing.low + self.failing.low, self.passing.high + self.failing.high)


class Marking(ABC):
    """The probability p that the oracle marks each of `size` items: cells, or templates."""

    size: int
    phases: int = 1

    @abstractmethod
    def marks(self) -> Marks:
        """What is known so far."""

    @abstractmethod
    def draw(self, rng: np.random.Generator) -> Cell | None:
        """Draw an item with weight p and check it classically. None if it fails the check."""

    def refine(self) -> bool:
        """Compute something that was only bounded. False if nothing is left."""
        return False

    def statistic(self, snrs: ComplexArray) -> FloatArray:
        """See `Search.statistic`."""
        return np.abs(snrs)

    def amplitude_bounds(self) -> tuple[float, float]:
        """Bounds on a, the mean of p."""
        low, high = self.marks().total
        return min(low / self.size, 1.0), min(high / self.size, 1.0)

    def amplitude(self, precision: float) -> float:
        """a, refined to a relative `precision` where that is possible."""
        low, high = self.amplitude_bounds()
        while high - low > 2 * precision * low and self.refine():
            low, high = self.amplitude_bounds()
        return (low + high) / 2


def draw_index(weights: FloatArray, rng: np.random.Generator) -> int:
    """An index, with probability in proportion to its weight."""
    sums = np.cumsum(weights, dtype=np.float64)
    return int(np.searchsorted(sums / sums[-1], rng.random(), "right"))
