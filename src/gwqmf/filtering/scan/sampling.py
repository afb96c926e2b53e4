"""Keeping a scan's cells and triggers in bounded memory, however loud the data."""

import math
from dataclasses import replace

import numpy as np

from gwqmf.arrays import FloatArray, IntArray
from gwqmf.errors import InputError
from gwqmf.filtering.cells import Cells
from gwqmf.filtering.segment import Segment

# So many cells are listed whole, of one detector and of several.
MOST_WHOLE, MOST_WHOLE_IN_NETWORK = 2**22, 2**17
_MOST_HELD = 2**22
_CERTAIN_SHARE = 1 / 4  # of the cells that a network lists whole: so many of a sample are certain
_BLOCK_SECONDS = 2.0
_MOST_TRIGGERS = 2**24  # from noise, in one segment
_PEAKS_PER_SECOND = 500  # times exp(-SNR^2 / 2), about the rate at which noise passes that SNR


def trigger_threshold(segment: Segment, floor: float, time_slides: bool) -> float:
    """That of single detectors, which is raised where noise alone would fill the memory."""
    seconds = len(segment.parts) * int(segment.time_counts.sum()) / segment.sample_rate
    least = math.sqrt(2 * math.log(max(_PEAKS_PER_SECOND * seconds / _MOST_TRIGGERS, 1)))
    if floor < least:
        raise InputError(
            f"noise alone would pass an SNR of {floor:g} over {_MOST_TRIGGERS:,} times in one "
            f"segment; for this bank and these data, `rho_soft` must be {least + 0.05:.1f} or more"
        )
    return max(segment.statistic.single_threshold(floor), least) if time_slides else floor


def block_samples(sample_rate: float) -> int:
    """Each block of merger times has its own sample, so that a loud event drowns no other."""
    return 1 << max(round(math.log2(_BLOCK_SECONDS * sample_rate)), 0)


def most_whole(detectors: int) -> int:
    """A network has more cells for each trigger, and they tell less."""
    return MOST_WHOLE if detectors == 1 else MOST_WHOLE_IN_NETWORK


class CellSample:
    """Gathers cells in order of their templates. How they come in parts changes nothing.

    A sample of a `share` of the bank can be smaller, as the others add to it.
    """

    def __init__(self, sample_rate: float, rng: np.random.Generator, share: float = 1.0) -> None:
        self._block, self._rng = block_samples(sample_rate), rng
        self._certain = _CERTAIN_SHARE * MOST_WHOLE_IN_NETWORK * max(share, 1 / 8)
        self._parts: list[Cells] = []
        self._held, self._limit, self._thinned = 0, _MOST_HELD, False

    def add(self, cells: Cells) -> None:
        """Whenever the first of them fill the memory, those are thinned."""
        self._parts.append(cells)
        self._held += len(cells)
        while self._held > self._limit:
            held = Cells.joined(self._parts)
            first, rest = (held.take(slice(*ends)) for ends in ([self._limit], [self._limit, None]))
            self._parts = [self._thin(first), rest]
            self._held = sum(map(len, self._parts))
            self._limit = max(self._limit, 2 * len(self._parts[0]))

    def cells(self) -> Cells:
        """All that were added, or a sample if they are more than `most_whole`."""
        held = Cells.joined(self._parts)
        many = self._thinned or len(held) > most_whole(held.samples.shape[1])
        return self._thin(held) if many else held

    def _thin(self, cells: Cells) -> Cells:
        """In each block, the cell of rank r in SNR stays with probability k / r, or 1 up to k."""
        self._thinned = True
        # Sorting millions is slow, so rough levels come first. Sorting then parts their ties.
        for levels in _rough_levels, _exact_levels:
            blocks = cells.samples[:, 0] // self._block
            totals = np.bincount(blocks, cells.weights)
            shares = np.maximum(totals / totals.sum(), 1 / np.count_nonzero(totals))
            places = levels(blocks, cells.statistics)
            sums = np.bincount(places, cells.weights)
            wanted = (np.cumsum(sums) - sums)[places] - (np.cumsum(totals) - totals)[blocks]
            wanted /= np.maximum(self._certain * shares, 1)[blocks]
            np.maximum(wanted, cells.weights, out=wanted)
            kept = np.flatnonzero(self._rng.random(len(cells)) * wanted < cells.weights)
            cells = replace(cells, weights=wanted).take(kept)
        return cells


def _rough_levels(blocks: IntArray, snrs: FloatArray) -> IntArray:
    """Numbers that rise with the block, and within it fall with the SNR, in steps of a percent."""
    levels = snrs.astype(np.float32).view(np.int32) >> 16  # in effect a logarithm
    levels = levels.max() - levels
    return levels + blocks * (levels.max() + np.int64(1))


def _exact_levels(blocks: IntArray, snrs: FloatArray) -> IntArray:
    """The same with one number for each cell."""
    levels = np.empty(len(blocks), dtype=np.int64)
    levels[np.argsort(blocks - snrs / (2 * snrs.max() + 1))] = np.arange(len(blocks))
    return levels
