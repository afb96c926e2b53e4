"""What the scan keeps of each template, while its SNR series are in memory."""

from collections.abc import Mapping, Sequence

import numpy as np

from gwqmf.arrays import ComplexArray, FloatArray, IntArray
from gwqmf.filtering.cells import Cells, Triggers
from gwqmf.filtering.scan.batch import Batch
from gwqmf.filtering.scan.sampling import CellSample, block_samples, most_whole, trigger_threshold
from gwqmf.filtering.scan.series import TOLERANCE, SnrSeries
from gwqmf.filtering.segment import Segment

CLUSTER_SECONDS = 0.01  # about the width of a heavy merger's peak
_LEAST_QUOTA = 48  # cells in a layer of one template's sample


class Draft:
    """A batch in the making."""

    def __init__(
        self, segment: Segment, floor: float, rows: range, time_slides: bool = True
    ) -> None:
        self._segment, self._statistic, self._floor = segment, segment.statistic, floor
        self._first, count = rows.start, len(segment.parts)
        self._peaks = np.zeros((4, len(rows), count))
        nothing = Cells.of(0, np.empty((0, count), int), np.empty((0, count), complex))
        # The sample belongs to the scan, so it does not change with a search's seed.
        self._rng, self._maxima = np.random.default_rng(rows.start), [nothing]
        self._cells = CellSample(segment.sample_rate, self._rng, len(rows) / len(segment.bank))
        self._cells.add(nothing)
        self._triggers = [(0, 0, nothing.samples[:, 0], nothing.snrs[:, 0])]
        self._trigger_threshold = trigger_threshold(segment, floor, time_slides)
        self._room = most_whole(count)
        self._quota = max(self._room // len(segment.searched), _LEAST_QUOTA)

    def add_quiet(self, rows: IntArray, detector: int, peaks: FloatArray) -> None:
        """Enter `rows` that have no trigger, in any order.

        `peaks` holds their `peak_sample`, `peak`, `error` and `sensitivity`, as in `SnrSeries`.
        """
        self._peaks[:, rows - self._first, detector] = peaks

    def add(self, index: int, series: Sequence[SnrSeries]) -> bool:
        """Enter row `index`, unless its cells need series with smaller errors. Rows come in order.

        A cell at the floor has a crossing in some detector, and its other samples within the
        delays of that one.
        """
        times, widest = self._segment.times(index), self._statistic.delays.largest
        found = np.sort(np.concatenate([each.crossings for each in series]))
        ends = np.array([times.start - widest, times.stop + widest], dtype=found.dtype)
        first, stop = found.searchsorted(ends)
        if first < stop:
            add_cells = self._alone if len(series) == 1 else self._together
            if not add_cells(index, found[first:stop], series, times):
                return False
        for detector, own in enumerate(series):
            error = own.error or 1e-6 + 2e-7 * own.peak  # z is kept in float32
            summary = own.peak_sample, own.peak, error, own.sensitivity
            self._peaks[:, index - self._first, detector] = summary
        return True

    def _alone(self, index: int, samples: IntArray, series: Sequence[SnrSeries], _: slice) -> bool:
        """Enter one detector's cells and triggers, unless any is in doubt."""
        (own,) = series
        snrs = own.at(samples)
        terms = self._statistic.terms(snrs)
        if own.error and (
            own.error > TOLERANCE or terms.min() < (self._floor + own.floor_error) ** 2
        ):
            return False
        self._cells.add(Cells.of(index, samples[:, None], snrs[:, None]))
        self._add_triggers(index, 0, samples, snrs, terms)
        return True

    def _together(
        self, index: int, crossings: IntArray, series: Sequence[SnrSeries], times: slice
    ) -> bool:
        """The same for a network."""
        from gwqmf.filtering.network import surroundings  # Numba is slow to import

        statistic, widest = self._statistic, self._statistic.delays.largest
        samples, places = surroundings.around(
            crossings.astype(int), widest, self._segment.sample_count
        )
        snrs = np.array([each.at(samples) for each in series])
        terms, error = statistic.terms(snrs), max(each.error for each in series)
        level = max(self._floor - statistic.error(error), 0) ** 2
        near = surroundings.of_loud(terms, places, widest, level).nonzero()[0]
        if len(near) and not self._add_cells(index, samples, snrs, terms, near, error):
            return False
        for number, own in enumerate(series):
            if own.peak >= (least := max(self._trigger_threshold - own.floor_error, 0)):
                first, stop = samples.searchsorted([times.start, times.stop])
                at = first + np.flatnonzero(terms[number, first:stop] >= least**2)
                self._add_triggers(index, number, samples[at], snrs[number, at], terms[number, at])
        return True

    def _add_cells(
        self,
        index: int,
        samples: IntArray,
        snrs: ComplexArray,
        terms: FloatArray,
        near: IntArray,
        error: float,
    ) -> bool:
        """A network's, which lie among the `near` of the `samples`. Each z has that `error`."""
        from gwqmf.filtering.network import walk

        statistic, times = self._statistic, self._segment.times(index)
        doubt, block = statistic.error(error), block_samples(self._segment.sample_rate)
        level, quota = max(self._floor - doubt, 0) ** 2, self._quota * (error <= TOLERANCE)
        asked = walk.Listing(
            statistic.delays.limits, times.start, times.stop, block, level, self._room, quota
        )
        terms = np.ascontiguousarray(terms.take(near, axis=1).T)
        rows, weights, loudest = walk.list_cells(samples[near], terms, asked, self._rng)
        if not len(loudest):
            return True

        def cells(listed: IntArray, weights: FloatArray | None = None) -> Cells:
            places = near[listed].reshape(-1, len(snrs))
            own = snrs.take(places + len(samples) * np.arange(len(snrs)))
            return Cells.of(index, samples.take(places), own, weights)

        maxima = cells(loudest)
        if error and (not quota or maxima.statistics.max() < self._floor + doubt):
            return False
        self._maxima.append(maxima)
        self._cells.add(cells(rows, weights))
        self._room = max(self._room - len(weights), 0) * bool(weights.max() == 1)
        return True

    def _add_triggers(
        self, index: int, detector: int, samples: IntArray, snrs: ComplexArray, terms: FloatArray
    ) -> None:
        """The local maxima among some crossings. `batch` clusters them."""
        rising, adjacent = terms[1:] > terms[:-1], samples[1:] - samples[:-1] == 1
        kept = np.ones(len(terms), dtype=bool)
        kept[1:] = rising | ~adjacent
        kept[:-1] &= ~(rising & adjacent)
        places = kept.nonzero()  # quicker than the mask itself
        self._triggers.append((index, detector, samples[places], snrs[places]))

    def batch(
        self, failed: Mapping[int, str], envelopes: FloatArray, outlines: FloatArray
    ) -> Batch:
        """The finished batch."""
        (samples, peaks, errors, sensitivities), triggers = self._peaks, self._clustered()
        maxima = Cells.joined(self._maxima)
        if len(self._segment.parts) == 1:
            columns = triggers.samples[:, None], triggers.snrs[:, None], np.ones(len(triggers))
            maxima = Cells(triggers.templates, *columns)
        return Batch(
            peaks=peaks,
            peak_errors=errors,
            peak_samples=samples.astype(np.int64),
            sensitivities=sensitivities,
            cells=self._cells.cells(),
            maxima=maxima,
            triggers=triggers,
            failed=np.array(list(failed), dtype=np.int64),
            reasons=np.array(list(failed.values()), dtype=str),
            envelopes=envelopes if envelopes.any() else np.empty(0),
            outlines=outlines if outlines.any() else np.empty(0),
        )

    def _clustered(self) -> Triggers:
        """The local maxima that have no louder one within `CLUSTER_SECONDS`."""
        templates, detectors, samples, snrs = zip(*self._triggers, strict=True)
        counts = [*map(len, samples)]
        found = Triggers(
            np.repeat(np.array(templates, dtype=np.int32), counts),
            np.concatenate(samples, dtype=np.int32),
            np.concatenate(snrs, dtype=np.complex64),
            np.repeat(np.array(detectors, dtype=np.int8), counts),
        )
        window = CLUSTER_SECONDS * self._segment.sample_rate
        places = np.repeat(np.arange(len(counts)) << 32, counts) + found.samples
        sizes, kept, shift = np.abs(found.snrs), np.ones(len(found), dtype=bool), 1
        while (near := places[shift:] - places[:-shift] <= window).any():
            later = sizes[shift:] > sizes[:-shift]
            kept[:-shift] &= ~(near & later)
            kept[shift:] &= ~near | later
            shift += 1
        return found.take(kept)
