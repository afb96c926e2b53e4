"""The classical scan: filter every template once, and keep the points above a floor."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
import scipy.fft

from gwqmf.arrays import ComplexArray, IntArray
from gwqmf.filtering.landscape import Cells, Landscape
from gwqmf.filtering.problem import Problem

TOLERANCE = 1e-4
MOST_STORED = 2**24  # points, of 12 bytes each
CLUSTER_SECONDS = 1.0


def scan(
    problems: Sequence[Problem],
    floor: float,
    *,
    advance: Callable[[int], object] = lambda count: None,
    most_stored: int = MOST_STORED,
) -> Iterator[Landscape]:
    """One landscape for each problem, in order. `advance` hears of each template done."""
    for problem in problems:
        size = len(problem.bank)
        peaks, sensitivities = np.zeros((2, size))
        peak_samples, counts = np.zeros((2, size), dtype=np.int64)
        envelope = np.zeros(len(problem.data))
        stored, triggers, room = {}, [], most_stored
        for index in problem.searched.tolist():
            template, sensitivities[index] = problem.normalised(index)
            np.maximum(envelope, np.abs(template), out=envelope)
            samples, snrs, peak_samples[index], peaks[index] = _filter(
                problem, index, template, floor
            )
            counts[index] = len(samples)
            if len(samples):
                triggers.append(_clustered(index, samples, snrs, problem.sample_rate))
                if len(samples) <= room:
                    stored[index] = samples, snrs
                    room -= len(samples)
            advance(1)
        yield Landscape(
            problem=problem,
            floor=floor,
            tolerance=TOLERANCE + 2e-7 * peaks.max(),
            peaks=peaks,
            peak_samples=peak_samples,
            counts=counts,
            sensitivities=sensitivities,
            envelope=envelope,
            triggers=Cells.joined(triggers),
            stored=stored,
            refilter=partial(_refilter, problem, floor),
        )


def _refilter(problem: Problem, floor: float, index: int) -> tuple[IntArray, ComplexArray]:
    return _filter(problem, index, problem.template(index), floor)[:2]


def _filter(
    problem: Problem, index: int, template: ComplexArray, floor: float
) -> tuple[IntArray, ComplexArray, int, float]:
    """The samples that reach the floor and their z; the loudest sample and its |z|."""
    times = problem.times(index)
    product = template.conj() * problem.data
    # A float32 transform errs by a few roundings of its output's size, which this bounds.
    rough = np.abs(product.view(np.float64)).sum() < TOLERANCE / 2e-7
    for kind in (np.complex64, np.complex128) if rough else (np.complex128,):
        series = scipy.fft.ifft(product.astype(kind), problem.sample_count, norm="forward")[times]
        sizes = np.abs(series)
        near = np.flatnonzero(sizes >= floor - TOLERANCE)
        if (sizes[near] >= floor + TOLERANCE).all():
            break
    kept, peak = near[sizes[near] >= floor], int(sizes.argmax())
    samples = (kept + times.start).astype(np.int32)
    return samples, series[kept].astype(np.complex64), peak + times.start, float(sizes[peak])


def _clustered(index: int, samples: IntArray, snrs: ComplexArray, sample_rate: float) -> Cells:
    """The loudest point of each run whose neighbours lie within `CLUSTER_SECONDS`."""
    starts = np.append(0, np.flatnonzero(np.diff(samples) > CLUSTER_SECONDS * sample_rate) + 1)
    runs = np.split(np.abs(snrs), starts[1:])
    loudest = starts + np.array([run.argmax() for run in runs])
    return Cells(np.full(len(loudest), index, dtype=np.int32), samples[loudest], snrs[loudest])
