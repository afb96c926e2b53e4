"""The weight that survives the screens, summed over all cells of a scan.

The scan keeps only the cells above its floor. The rest come from the exact series of a sample of
the templates, and the sampling's error widens the bounds.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from gwqmf.arrays import FloatArray, IntArray
from gwqmf.filtering.cells import SAMPLING_SIGMAS
from gwqmf.filtering.scan.result import Scan
from gwqmf.filtering.segment import Segment

_BINS = 2048  # under the floor. Each stands at the mean SNR of its cells
_BINNING_ERROR = 1e-4  # relative
_SAMPLES, _MOST_TEMPLATES = 2**22, 2048  # filtered again, over all templates of the sample
_LEAST_IN_STRATUM = 4
_CELLS, _LEAST_DELAYS = 2**25, 8  # of a network, that are formed from those samples


@dataclass(frozen=True, eq=False)
class Stratum:
    """Templates of like peaks, and a sample of them.

    Attributes:
        counts: of shape (sampled templates, 2, bins): two estimates from each, of the whole
            stratum's histogram under the floor. They differ if they took different delays.
        taken: the share of the stratum's templates that was sampled.
    """

    counts: FloatArray
    taken: float

    def total(self, values: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The sums of the rows of `values` over the cells, and their variances."""
        halves, size = self.counts @ values.T, len(self.counts)
        variance = (np.diff(halves, axis=1)[:, 0] ** 2).sum(axis=0) / (2 * size) ** 2
        if self.taken < 1:
            variance += (1 - self.taken) * halves.mean(axis=1).var(axis=0, ddof=1) / size
        return halves.mean(axis=(0, 1)), variance


@dataclass(frozen=True, eq=False)
class SnrHistogram:
    """The SNRs of all cells, as histograms.

    Attributes:
        loud: four rows for the listed cells: the SNR, the count, its variance if the list is a
            sample, and by how much it is in doubt because the cells lie at the floor.
        quiet_snrs: those of the bins of the `strata`.
    """

    loud: FloatArray
    tolerance: float
    quiet_snrs: FloatArray
    strata: tuple[Stratum, ...]

    def sums(self, function: Callable[[FloatArray], FloatArray]) -> FloatArray:
        """For each row that `function` gives, its sum over the cells: lower bound, best, upper."""
        snrs, counts, variances, doubts = self.loud
        values = function(snrs)
        moved = [np.abs(function(snrs + side * self.tolerance) - values) for side in (-1, 1)]
        best, variance = values @ counts, values**2 @ variances
        margin = np.maximum(*moved) @ counts + values @ doubts
        listed = best - margin - SAMPLING_SIGMAS * np.sqrt(variance)
        values = function(self.quiet_snrs)
        for stratum in self.strata:
            total, spread = stratum.total(values)
            best, variance = best + total, variance + spread
        margin += SAMPLING_SIGMAS * np.sqrt(variance) + _BINNING_ERROR * best
        least = np.maximum(best - margin, (1 - _BINNING_ERROR) * listed.clip(0))
        return np.array([least, best, best + margin])


_HISTOGRAMS: WeakKeyDictionary[Scan, SnrHistogram] = WeakKeyDictionary()
# A search for events excludes loud cells round by round, and the quiet ones stay as they are.
_QUIET: WeakKeyDictionary[Segment, dict[float, tuple[FloatArray, tuple[Stratum, ...]]]] = (
    WeakKeyDictionary()
)


def snr_histogram(scan: Scan) -> SnrHistogram:
    """Kept as long as the scan, since a maximum search asks for it in every round."""
    if scan not in _HISTOGRAMS:
        if scan.floor not in (quiet := _QUIET.setdefault(scan.segment, {})):
            quiet[scan.floor] = _quiet(scan)
        _HISTOGRAMS[scan] = SnrHistogram(_loud(scan), scan.tolerance, *quiet[scan.floor])
    return _HISTOGRAMS[scan]


def _loud(scan: Scan) -> FloatArray:
    snrs, weights = scan.cells.statistics, scan.cells.weights
    # A network also lists cells just under its floor, and the sample has those already.
    doubts = weights / 2 * (snrs < scan.floor + scan.tolerance) * (len(scan.segment.parts) > 1)
    rows = np.array([snrs, weights - doubts, weights * (weights - 1), doubts])
    # Cells whose SNRs share a bin are merged.
    _, bins = np.unique(np.floor(snrs * (_BINS / max(scan.floor, 1))), return_inverse=True)
    sums = np.array([np.bincount(bins, row) for row in (rows[0] * rows[1], *rows[1:])], dtype=float)
    sums[0] /= sums[1]
    return sums


def _quiet(scan: Scan) -> tuple[FloatArray, tuple[Stratum, ...]]:
    segment, rng = scan.segment, np.random.default_rng(0)
    groups = list(_strata(scan, rng))
    times = sum(segment.time_counts[sample].sum() for _, sample in groups)
    delays = max(_CELLS // int(times), _LEAST_DELAYS)
    strata, sums, seen = [], np.zeros(_BINS), np.zeros(_BINS)
    for members, sample in groups:
        cells = segment.time_counts[members].sum() * segment.statistic.delays.count
        counts = np.zeros((len(sample), 2, _BINS))
        for row, template in zip(counts, sample.tolist(), strict=True):
            for half, (found, added, size) in enumerate(_halves(scan, template, delays, rng)):
                sums, seen = sums + added, seen + found
                row[half:] = found / size
        # Each template stands for the stratum in proportion to its times.
        shares = segment.time_counts[sample] / segment.time_counts[sample].mean()
        strata.append((counts * (cells * shares)[:, None, None], len(sample) / len(members)))
    used = seen > 0
    return sums[used] / seen[used], tuple(Stratum(c[..., used], taken) for c, taken in strata)


def _strata(scan: Scan, rng: np.random.Generator) -> Iterator[tuple[IntArray, IntArray]]:
    """The members of each, and its sample. They double in size from the loudest templates down.

    What survives the last screen lies mostly in the few templates with the highest peaks.
    """
    segment = scan.segment
    searched = segment.searched
    room = min(_SAMPLES // segment.sample_count, _MOST_TEMPLATES)
    if len(searched) <= room:
        yield searched, searched
        return
    ranked = searched[np.argsort(-scan.promise[searched], kind="stable")]
    each = max(int(room / (1 + math.log2(len(searched) / max(room, 1) * 4))), _LEAST_IN_STRATUM)
    start = 0
    while start < len(ranked):
        members = ranked[start : max(2 * start, each)]
        yield members, rng.permutation(members)[:each]
        start += len(members)


def _halves(
    scan: Scan, template: int, most_delays: int, rng: np.random.Generator
) -> Iterator[tuple[FloatArray, FloatArray, int]]:
    """Of all a template's cells, or two samples of its delays: a `histogram`, and how many."""
    from gwqmf.filtering.network.histogram import histogram  # Numba is slow to import

    times, statistic = scan.segment.times(template), scan.segment.statistic
    delays, terms = statistic.delays, statistic.terms(scan.segment.all_snr_series(template))
    near = np.arange(times.start - delays.largest, times.stop + delays.largest)
    terms, length = terms.take(near, axis=1, mode="wrap"), times.stop - times.start
    sets = (
        [delays.sets]
        if delays.count <= most_delays
        else [delays.draw(most_delays // 2, rng) for _ in range(2)]
    )
    for rows in sets:
        starts = np.ascontiguousarray(delays.largest + rows, dtype=np.int64)
        histogram(terms, starts, length, float(scan.floor), *(found := np.zeros((2, _BINS))))
        yield found[0], found[1], len(rows) * length
