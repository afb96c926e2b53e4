"""The scan's unit of work: a run of templates on one segment, in all its detectors.

No other module knows of the fast filter.
"""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from gwqmf.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from gwqmf.banks.lattice.lattice import Lattice
from gwqmf.banks.table import TableBank
from gwqmf.errors import InputError
from gwqmf.filtering.factors import odd_primes
from gwqmf.filtering.scan.batch import Batch
from gwqmf.filtering.scan.draft import Draft
from gwqmf.filtering.scan.exact_filter import filter_exactly
from gwqmf.filtering.scan.memo import Memo
from gwqmf.filtering.scan.sampling import trigger_threshold
from gwqmf.filtering.scan.series import BandSums, SnrSeries, Visitor
from gwqmf.filtering.segment import Segment

if TYPE_CHECKING:
    from gwqmf.filtering.fast.filter import FastFilter

_LEAST_FAST_SAMPLES = 2**12
_LARGEST_PRIME = 512  # a pass adds half as many terms in a row, and so rounds as often
_LEAST_FAST_WORK = 2**23  # templates times samples; less is done before Numba has loaded


def is_fast(segment: Segment) -> bool:
    """Whether the fast filter is tried. It depends on the segment alone, as the result must."""
    size, bank = segment.sample_count, segment.bank
    return (
        type(bank) in (TableBank, Lattice)
        and (size == _LEAST_FAST_SAMPLES or size >= 2 * _LEAST_FAST_SAMPLES)
        and size % 512 == 0
        and max(odd_primes(size), default=1) <= _LARGEST_PRIME
        and size * len(bank) >= _LEAST_FAST_WORK
    )


class BatchFilter:
    """Filters rows of one segment.

    Args:
        memo: what earlier ones have learnt of the same bank.
        time_slides: whether to keep a network's triggers under the floor, which those need.
    """

    def __init__(
        self, segment: Segment, floor: float, memo: Memo | None = None, time_slides: bool = True
    ) -> None:
        self._segment, self._floor, self._memo = segment, floor, memo or Memo()
        self._time_slides = time_slides

    @cached_property
    def _fast(self) -> "FastFilter | None":
        if not is_fast(self._segment):
            return None
        from gwqmf.filtering.fast.filter import FastFilter  # Numba is slow to import

        triggers = trigger_threshold(self._segment, self._floor, self._time_slides)
        return FastFilter.of(self._segment, self._floor, triggers, self._memo)

    @cached_property
    def _searched(self) -> BoolArray:
        return self._segment.time_counts > 0

    def __call__(self, rows: range, visit: Visitor | None = None) -> Batch:
        """`visit` is shown the series of each row that may have a trigger, while they last."""
        segment, draft = self._segment, Draft(self._segment, self._floor, rows, self._time_slides)
        envelopes, failed = np.zeros((len(segment.parts), segment.sample_count // 2)), {}
        outlines = self._fast.empty_outlines() if self._fast else np.empty(0)
        searched = rows.start + np.flatnonzero(self._searched[rows.start : rows.stop])

        def add(index: int, series: Sequence[SnrSeries]) -> bool:
            if (settled := draft.add(index, series)) and visit:
                visit(index, series)
            return settled

        left: Iterable[int] = searched.tolist()
        if self._fast:
            left = self._fast.filter(searched, outlines, envelopes, draft.add_quiet, add)
        threshold = segment.statistic.single_threshold(self._floor)
        for index in left:
            try:
                add(index, filter_exactly(segment, threshold, index, envelopes))
            except InputError as error:
                failed[index] = str(error)
        return draft.batch(failed, envelopes, outlines)

    def ceiling(self, index: int) -> float:
        """At least the largest |z| of a row in the first detector; within 0.2, or infinite."""
        return self._fast.ceiling(index) if self._fast else math.inf

    def band_sums(self, rows: IntArray, samples: IntArray, count: int) -> dict[int, BandSums]:
        """In `count` bands of equal power, for those cells, by number, that can be had quickly."""
        return dict(self._fast.band_sums(rows, samples, count)) if self._fast else {}

    def template(self, index: int) -> ComplexArray:
        """The first detector's q_k of a row that has no `band_sums`, within the tolerance."""
        quick = self._fast.template(index) if self._fast else None
        return self._segment.parts[0].template(index) if quick is None else quick

    def envelopes(self, batch: Batch) -> FloatArray:
        """For each detector and bin, at least the largest |q_k| of the batch's rows."""
        found: FloatArray = np.zeros((len(self._segment.parts), self._segment.sample_count // 2))
        if batch.outlines.size and self._fast:
            found = self._fast.envelopes(batch.outlines)
        return np.maximum(found, batch.envelopes) if batch.envelopes.size else found
