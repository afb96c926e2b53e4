"""What one classical scan of a `Network` knows."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from gwqmf.arrays import ComplexArray, FloatArray, IntArray
from gwqmf.filtering.cells import Cells
from gwqmf.filtering.landscape import Landscape
from gwqmf.filtering.network.problem import Network

if TYPE_CHECKING:
    from gwqmf.filtering.network.walk import Strip

TRIED_UNDER_FLOOR = 32  # templates, for the loudest cell of data in which none reaches the floor


@dataclass(frozen=True, eq=False, kw_only=True)
class NetworkLandscape:
    """See `Landscape`, whose |z| is here the network SNR.

    Which templates reach the floor is exact. Cells within `tolerance` under it may be listed too.

    Attributes:
        parts: each detector's own scan.
        peaks: each template's largest network SNR if that reaches the floor. Otherwise it is only
            known to be at least this, the largest |z| in any one detector.
        peak_places: the sample and the delay of each peak.
        listed: the cells above the floor, or a weighted sample of them.
    """

    problem: Network
    floor: float
    tolerance: float
    parts: tuple[Landscape, ...]
    peaks: FloatArray
    peak_places: IntArray
    counts: IntArray
    listed: Cells

    @property
    def envelopes(self) -> tuple[FloatArray, ...]:
        """Each detector's."""
        return tuple(part.envelope for part in self.parts)

    @property
    def norms(self) -> tuple[float, ...]:
        """Each detector's B."""
        return tuple(part.norm for part in self.parts)

    @property
    def norm(self) -> float:
        """No cell has a larger network SNR."""
        return math.hypot(*self.norms)

    @property
    def miss_chance(self) -> float:
        """See `Landscape`."""
        return min(sum(part.miss_chance for part in self.parts), 1.0)

    @property
    def failed(self) -> dict[int, str]:
        """See `Landscape`."""
        return {row: why for part in self.parts for row, why in part.failed.items()}

    @property
    def listed_count(self) -> int:
        """See `Landscape`."""
        return self.listed.size

    def cells(self, template: int) -> Cells:
        """The listed cells of one template."""
        start, stop = np.searchsorted(self.listed.templates, [template, template + 1])
        return self.listed.take(slice(start, stop))

    def exact_cells(self, template: int) -> Cells:
        """`cells`, with the SNRs in float64."""
        cells, network = self.cells(template), self.problem
        samples = (cells.samples[:, None] + network.delays[cells.delays]) % network.sample_count
        snrs = np.take_along_axis(network.all_snr_series(template), samples.T, axis=1)
        return cells._replace(snrs=np.linalg.norm(snrs, axis=0).astype(np.complex128))

    def blocks(self, least: float) -> Iterator[Cells]:
        """The listed cells whose SNR may reach `least`."""
        yield self.listed.take(np.flatnonzero(self.listed.snrs.real >= least - 2 * self.tolerance))

    def peak(self, template: int) -> tuple[int, int, int]:
        """See `Landscape`. The template must reach the floor."""
        sample, delay = self.peak_places[template].tolist()
        return template, sample, delay

    def exact_peak(self, template: int) -> tuple[tuple[int, int, int], float]:
        """See `Landscape`."""
        place, size = _exact_peak(self.problem, template)
        return (template, *place), size

    def best(self, statistic: Callable[[ComplexArray], FloatArray]) -> tuple[int, int, int]:
        """The loudest cell, found in float64. A network's statistic is always its SNR.

        If no cell reaches the floor, it is the loudest of the `TRIED_UNDER_FLOOR` templates whose
        peaks in the single detectors promise most: the scan keeps no more of quiet data.
        """
        tried: IntArray
        if self.counts.any():
            tried = np.flatnonzero(self.peaks >= self.peaks.max() - 2 * self.tolerance)
        else:
            searched = self.problem.searched
            promise = np.sum([part.peaks[searched] ** 2 for part in self.parts], axis=0)
            tried = searched[np.argsort(-promise, kind="stable")[:TRIED_UNDER_FLOOR]]
        return max(map(self.exact_peak, tried.tolist()), key=lambda peak: peak[1])[0]


AnyLandscape: TypeAlias = Landscape | NetworkLandscape


def network_landscape(
    network: Network,
    floor: float,
    parts: tuple[Landscape, ...],
    strips: Callable[[int], tuple[IntArray, ComplexArray]],
    counts: IntArray,
    tolerance: float,
    room: int | None = None,
) -> NetworkLandscape:
    """From the samples that the scan kept of each template, with every detector's z there.

    Args:
        strips: gives them. They hold all samples of every cell that reaches the floor.
        counts: how many samples each template has.
        tolerance: bounds the error of each z.
        room: for the cells of one layer of the census.
    """
    from gwqmf.filtering.network import census, walk  # Numba is slow to import

    def strip(template: int) -> "Strip":
        return walk.Strip.of(*strips(template), network.times(template), int(network.reach.max()))

    tolerance *= math.sqrt(len(parts))
    peaks = np.max([part.peaks for part in parts], axis=0).clip(max=np.nextafter(floor, 0))
    places, reached = np.zeros((len(peaks), 2), dtype=np.int64), np.full(len(peaks), -np.inf)

    def passing() -> Iterator[tuple[int, "Strip"]]:
        """It notes each one's peak on the way, as a strip that was not stored is dear."""
        for template in np.flatnonzero(counts).tolist():
            samples, seen = (own := strip(template)).loudest(network.reach)
            size, delays = seen, samples - samples[0]
            places[template] = samples[0], network.delay_rows(delays)
            if abs(seen - floor) <= tolerance:
                places[template], size = _exact_peak(network, template)
            if size >= floor:
                reached[template] = seen
                yield template, own

    def louder(least: float) -> Iterator[tuple[int, "Strip"]]:
        return ((each, strip(each)) for each in np.flatnonzero(reached >= least).tolist())

    room = room or census.MOST_IN_LAYER
    listed = census.census(network, passing(), louder, floor - tolerance, room)
    passes = np.isfinite(reached)  # known only now that the census has used up `passing`
    cell_counts = np.bincount(listed.templates, listed.weights, len(peaks)).astype(np.int64)
    return NetworkLandscape(
        problem=network,
        floor=floor,
        tolerance=tolerance,
        parts=parts,
        peaks=np.where(passes, reached, peaks),
        peak_places=places,
        counts=np.maximum(cell_counts, passes),
        listed=listed,
    )


def _exact_peak(network: Network, template: int) -> tuple[tuple[int, int], float]:
    from gwqmf.filtering.network.walk import Strip

    times, reach = network.times(template), int(network.reach.max())
    near = np.arange(times.start - reach, times.stop + reach)
    snrs = network.all_snr_series(template).take(near, axis=1, mode="wrap").T
    samples, size = Strip.of(near, snrs, times, reach).loudest(network.reach)
    return (int(samples[0]), int(network.delay_rows(samples - samples[0]))), size
