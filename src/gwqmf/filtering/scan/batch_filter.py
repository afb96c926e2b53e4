"""The scan's unit of work: a run of templates on one segment, in all its detectors."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import repeat
from typing import TYPE_CHECKING

import numpy as np

from gwqmf.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from gwqmf.banks.lattice.lattice import Lattice
from gwqmf.banks.table import TableBank
from gwqmf.errors import InputError
from gwqmf.filtering.network.problem import AnyProblem
from gwqmf.filtering.scan.batch import Batch, Draft
from gwqmf.filtering.scan.exact_filter import filter_exactly
from gwqmf.filtering.scan.memo import Memo
from gwqmf.filtering.scan.outcome import Outcome, Strip
from gwqmf.filtering.scan.strips import Coincidence

if TYPE_CHECKING:
    from gwqmf.filtering.fast.filter import FastFilter

_LEAST_FAST_SAMPLES = 2**12
_LEAST_FAST_WORK = 2**23  # templates times samples; less is done before Numba has loaded


def is_fast(problem: AnyProblem) -> bool:
    """Whether the fast filter is tried. It depends on the problem alone, as the result must."""
    size, bank = problem.sample_count, problem.bank
    return (
        type(bank) in (TableBank, Lattice)
        and size >= _LEAST_FAST_SAMPLES
        and size.bit_count() == 1
        and size * len(bank) >= _LEAST_FAST_WORK
    )


class BatchFilter:
    """Filters rows of one problem. A row's outcome does not depend on the batch that it is in.

    Args:
        room: how many values of z one batch may store.
        memo: what earlier segments have learnt of the same bank.
    """

    def __init__(
        self, problem: AnyProblem, floor: float, room: int, memo: Memo | None = None
    ) -> None:
        self._problem, self._room, self._memo = problem, room, memo or Memo()
        self._rule = Coincidence.of(problem, floor)

    @cached_property
    def _fast(self) -> "FastFilter | None":
        if not is_fast(self._problem):
            return None
        from gwqmf.filtering.fast.filter import FastFilter  # Numba is slow to import

        return FastFilter(self._problem.parts, self._rule, self._memo)

    def _blanks(self) -> tuple[FloatArray, FloatArray]:
        outlines = self._fast.empty_outlines() if self._fast else np.empty(0)
        return np.zeros((self._rule.detectors, self._rule.sample_count // 2)), outlines

    @cached_property
    def _unread(self) -> tuple[FloatArray, FloatArray]:
        return self._blanks()

    def _filter(self, index: int) -> Outcome:
        envelopes, outlines = self._unread
        found = next(self._fast.outcomes(np.array([index]), outlines))[1] if self._fast else None
        return found or filter_exactly(self._problem.parts, self._rule, index, envelopes)

    def strip(self, index: int) -> Strip:
        """That of one row."""
        return self._filter(index).strip

    def points(self, detector: int, index: int) -> tuple[IntArray, ComplexArray]:
        """The samples at which one row reaches the floor in one detector, and their z."""
        return self._filter(index).parts[detector][:2]

    def ceiling(self, detector: int, index: int) -> float:
        """At least the largest |z| of one row in one detector; within 0.2 of it, or infinite."""
        return self._fast.ceiling(detector, index) if self._fast else math.inf

    @cached_property
    def _searched(self) -> BoolArray:
        return self._problem.parts[0].time_counts > 0

    def __call__(self, rows: range) -> Batch:
        parts, (envelopes, outlines), failed = self._problem.parts, self._blanks(), {}
        draft = Draft(rows, self._rule.detectors, parts[0].sample_rate, self._room)
        searched = rows.start + np.flatnonzero(self._searched[rows.start : rows.stop])
        unknown: Iterator[tuple[int, Outcome | None]] = zip(searched.tolist(), repeat(None))
        for index, found in self._fast.sift(searched, outlines, draft) if self._fast else unknown:
            try:
                draft.add(index, found or filter_exactly(parts, self._rule, index, envelopes))
            except InputError as error:
                failed[index] = str(error)
        return draft.batch(failed, envelopes, outlines)
