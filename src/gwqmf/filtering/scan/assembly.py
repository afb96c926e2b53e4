"""The classical scan: filter every template once, and keep the points above a floor."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from gwqmf.arrays import ComplexArray, FloatArray, IntArray
from gwqmf.banks.table import TableBank
from gwqmf.errors import InputError
from gwqmf.filtering.cells import Cells
from gwqmf.filtering.landscape import Landscape
from gwqmf.filtering.network.landscape import AnyLandscape, network_landscape
from gwqmf.filtering.network.problem import AnyProblem, Network
from gwqmf.filtering.problem import Problem
from gwqmf.filtering.scan.batch import Batch, Gathered
from gwqmf.filtering.scan.batch_filter import BatchFilter, is_fast
from gwqmf.filtering.scan.memo import Memo
from gwqmf.filtering.scan.models import ending

MOST_STORED = 2**24  # values of z for a segment, of at most 12 bytes each
MOST_STORED_IN_BATCH = 2**21


def scan(
    problems: Sequence[AnyProblem],
    floor: float,
    *,
    advance: Callable[[int], object] = lambda count: None,
    most_stored: int = MOST_STORED,
) -> Iterator[AnyLandscape]:
    """One landscape for each problem, in order, in this process.

    `advance` hears how many more templates are done.
    """

    def batches(problem: AnyProblem) -> Iterator[Batch]:
        run = BatchFilter(problem, floor, min(most_stored, MOST_STORED_IN_BATCH), memo)
        searched = problem.time_counts > 0
        for rows in runs(problem, range(len(problem.bank))):
            yield run(rows)
            advance(int(searched[rows.start : rows.stop].sum()))

    bank = None
    for problem in problems:
        if problem.bank is not bank:
            bank, memo = problem.bank, Memo()
        yield assemble(problem, floor, batches(problem), most_stored, memo)


def runs(problem: AnyProblem, rows: range) -> list[range]:
    """`rows` in runs that take some tenths of a second, or seconds with a slow approximant."""
    bank = problem.bank
    quick = is_fast(problem) and (
        not isinstance(bank, TableBank) or all(map(ending, bank.approximants))
    )
    work, most = (2**27, 512) if quick else (2**21, 32)
    size = min(max(work // problem.sample_count, 4), most)
    return [rows[start : start + size] for start in range(0, len(rows), size)]


def assemble(
    problem: AnyProblem,
    floor: float,
    batches: Iterable[Batch],
    most_stored: int = MOST_STORED,
    memo: Memo | None = None,
) -> AnyLandscape:
    """The landscape, from batches that hold all the bank's rows in order."""
    gathered = Gathered(most_stored)
    for batch in batches:
        gathered.add(batch)
    whole, again = gathered.joined(), BatchFilter(problem, floor, 0, memo)
    parts = tuple(
        _landscape(_without_failed(part, whole), floor, whole, detector, again)
        for detector, part in enumerate(problem.parts)
    )
    if not isinstance(problem, Network):
        return replace(parts[0], stored=_stored(whole, whole.snrs[:, 0]))
    stored = _stored(whole, whole.snrs)
    return network_landscape(
        replace(problem, parts=tuple(part.problem for part in parts)),
        floor,
        parts,
        lambda template: stored.get(template) or again.strip(template),
        whole.lengths,
        float(whole.peak_errors.max(where=whole.lengths[:, None] > 0, initial=1e-6)),
    )


def _without_failed(problem: Problem, whole: Batch) -> Problem:
    if not len(whole.failed):
        return problem
    earliest = problem.earliest.copy()
    earliest[whole.failed] = problem.sample_count
    problem = replace(problem, earliest=earliest)
    if not len(problem.searched):
        raise InputError(f"no template can be searched: {whole.reasons[0]}")
    return problem


def _stored(whole: Batch, snrs: ComplexArray) -> dict[int, tuple[IntArray, ComplexArray]]:
    rows = np.flatnonzero(whole.stored)
    stops = np.cumsum(whole.lengths[rows])
    places = map(slice, (stops - whole.lengths[rows]).tolist(), stops.tolist())
    return {
        row: (whole.samples[place], snrs[place])
        for row, place in zip(rows.tolist(), places, strict=True)
    }


def _landscape(
    problem: Problem, floor: float, whole: Batch, detector: int, again: BatchFilter
) -> Landscape:
    """That of one detector, with no points stored."""
    errors, counts = whole.peak_errors[:, detector], whole.counts[:, detector]
    triggers = Cells(whole.trigger_templates, whole.trigger_samples, whole.trigger_snrs)
    return Landscape(
        problem=problem,
        floor=floor,
        tolerance=float(errors.max(where=counts > 0, initial=1e-6)),
        peaks=whole.peaks[:, detector],
        peak_errors=errors,
        peak_samples=whole.peak_samples[:, detector],
        counts=counts,
        sensitivities=whole.sensitivities[:, detector],
        envelope=_envelope(problem, whole, detector),
        triggers=triggers.take(np.flatnonzero(whole.trigger_detectors == detector)),
        stored={},
        refilter=partial(again.points, detector),
        failed=dict(zip(whole.failed.tolist(), whole.reasons.tolist(), strict=True)),
        ceiling=partial(again.ceiling, detector),
    )


def _envelope(problem: Problem, whole: Batch, detector: int) -> FloatArray:
    exact = whole.envelopes[detector] if whole.envelopes.size else np.zeros(len(problem.data))
    if not whole.outlines.size:
        return exact
    from gwqmf.filtering.fast.templates import envelope  # Numba is slow to import

    return np.maximum(exact, envelope(problem, whole.outlines[detector]))
