"""Where a network's SNR can reach the floor.

A cell at the floor has a detector whose |z| is at least floor / sqrt(n). That detector's sample is
an *anchor*, and the cell's other samples lie within the light's travel time of it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from gwqmf.arrays import ComplexArray, IntArray
from gwqmf.filtering.network.problem import AnyProblem, Network
from gwqmf.filtering.scan.outcome import Strip


@dataclass(frozen=True)
class Coincidence:
    """The rule for `detectors` whose samples, of `sample_count`, may lie `reach` apart."""

    floor: float
    detectors: int
    reach: int
    sample_count: int

    @classmethod
    def of(cls, problem: AnyProblem, floor: float) -> "Coincidence":
        """The rule of one segment."""
        reach = int(problem.reach.max()) if isinstance(problem, Network) else 0
        return cls(floor, len(problem.parts), reach, problem.sample_count)

    @property
    def anchor_level(self) -> float:
        """The least |z| of an anchor."""
        return self.floor / self.detectors**0.5

    def window(self, times: slice) -> slice:
        """The samples that any detector can have in a cell whose first is in `times`."""
        return slice(
            max(times.start - self.reach, 0), min(times.stop + self.reach, self.sample_count)
        )

    def no_strip(self) -> Strip:
        """That of a template which stays under the floor."""
        return Strip(np.empty(0, np.int32), np.empty((0, self.detectors), np.complex64))

    def strip(
        self,
        anchors: Sequence[IntArray],
        series: Sequence[Callable[[IntArray], ComplexArray]],
        errors: Sequence[float],
        times: slice,
    ) -> Strip:
        """The samples around those `anchors` at which the network may reach the floor.

        Each detector has its anchors, in any order, and a function that gives its z at any
        samples to within its error.
        """
        window, found = self.window(times), np.concatenate(anchors)
        found = np.sort(found[(window.start <= found) & (found < window.stop)])
        if not len(found):
            return self.no_strip()
        if self.detectors == 1:
            return Strip(found.astype(np.int32), series[0](found).astype(np.complex64)[:, None])
        from gwqmf.filtering.network import surroundings  # Numba is slow to import

        samples, places = surroundings.around(found.astype(np.int64), self.reach, self.sample_count)
        snrs = [read(samples) for read in series]
        sizes = np.array([np.abs(z) for z in snrs], dtype=np.float64) + np.array(errors)[:, None]
        kept = surroundings.of_loud(sizes, places, self.reach, self.floor).nonzero()[0]
        chosen = np.stack([z[kept] for z in snrs], axis=1, dtype=np.complex64)
        return Strip(samples[kept].astype(np.int32), chosen)
