"""Running the scan."""

import math
import time
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from gwqmf.banks.bank import Bank
from gwqmf.banks.table import TableBank
from gwqmf.checks import require_count
from gwqmf.detector import noise
from gwqmf.detector.band import Band
from gwqmf.errors import InputError
from gwqmf.execution import cluster, local
from gwqmf.execution.jobs import Job
from gwqmf.execution.progress import progress_bar
from gwqmf.execution.worker import Worker
from gwqmf.filtering.network.landscape import AnyLandscape
from gwqmf.filtering.network.problem import AnyProblem
from gwqmf.filtering.problem import Problem
from gwqmf.filtering.scan import assembly
from gwqmf.filtering.scan.batch import Batch
from gwqmf.filtering.scan.batch_filter import BatchFilter
from gwqmf.filtering.scan.memo import Memo
from gwqmf.io.results import checkpoints
from gwqmf.pipeline.resuming import SegmentWork, bank_digest, checkpoints_of

_TIMED_SAMPLES = 2**12, 2**20
_TIMED_BANK = 2**16  # rows, of which a few are timed; a small bank would be screened less


@dataclass(kw_only=True)
class Scanner:
    """Where the scan runs. None of this changes its result.

    A further scan of the same bank reuses what this process has kept of its templates. Inside a
    ``with`` block it also reuses the local workers, which end with the block.

    Attributes:
        workers: how many local processes share it, this one included; by default one for each core.
        scheduler: the address of a Dask scheduler whose workers run it instead.
        output: the folder in which finished work is kept until `finish`.
    """

    workers: int | None = None
    scheduler: str | None = None
    output: Path | None = None
    progress: bool = False

    def __post_init__(self) -> None:
        self._keys: set[str] = set()
        self._idle: list[Worker] | None = None
        self._known: _KnownBank | None = None
        if self.workers is not None:
            require_count("--workers", self.workers)
            if self.scheduler is not None:
                raise InputError("--workers and --scheduler exclude each other; give one")
        if self.scheduler is not None:
            # A wrong address should not wait for the data and the lattice.
            with cluster.connected(self.scheduler):
                pass

    def __enter__(self) -> Self:
        self._idle = []
        return self

    def __exit__(self, *error: object) -> None:
        idle, self._idle = self._idle or [], None
        for worker in idle:
            worker.close()

    def landscapes(self, problems: Sequence[AnyProblem], floor: float) -> Iterator[AnyLandscape]:
        """The scan of each problem, in order. Only a few problems are held at a time."""
        if not len(problems):
            return
        began, numbers = time.monotonic(), range(len(problems))
        opened: dict[int, SegmentWork] = {}

        def segment(number: int) -> SegmentWork:
            if number not in opened:
                opened[number] = self._segment(problems[number], floor)
            return opened[number]

        jobs = (job for number in numbers for job in segment(number).jobs)
        expected = len(problems) * len(segment(len(problems) - 1).jobs)
        total = sum(len(problem.searched) for problem in problems) if self.progress else 0
        with (
            progress_bar("Classical scan", total, "filters", shown=self.progress) as bar,
            closing(self._run(jobs, expected)) as fresh,
        ):
            for number in numbers:
                work = segment(number)
                with closing(work.batches(fresh, began)) as runs:
                    batches = _counted(work.problem, runs, bar.update)
                    landscape = assembly.assemble(work.problem, floor, batches, memo=work.memo)
                del opened[number]
                if number == numbers[-1]:
                    fresh.close()  # the workers are free for what follows
                yield landscape

    def finish(self) -> None:
        """Called once the result is safely written. It deletes the work that was kept."""
        if self.output is not None:
            checkpoints.remove(self.output / checkpoints.FOLDER_NAME, self._keys)

    def _run(self, jobs: Iterable[Job], expected: int) -> Generator[Batch, None, None]:
        if self.scheduler is not None:
            return cluster.run_on_cluster(jobs, self.scheduler, _versions())
        processes = self.workers or local.core_count()
        return local.run_locally(jobs, processes, expected=expected, idle=self._idle)

    def _segment(self, problem: AnyProblem, floor: float) -> SegmentWork:
        if self._known is None or self._known.bank is not problem.bank:
            digest = bank_digest(problem) if self.output is not None else None
            self._known = _KnownBank(problem.bank, Memo(), digest)
        kept = None
        if self.output is not None and self._known.digest:
            folder = self.output / checkpoints.FOLDER_NAME
            kept = checkpoints_of(folder, problem, floor, self._known.digest, _versions())
            self._keys.add(kept.key)
        return SegmentWork(problem, floor, self._known.memo, kept)


class _KnownBank(NamedTuple):
    bank: Bank
    memo: Memo
    digest: str | None


@cache
def _versions() -> dict[str, str]:
    """Of the packages that decide what the scan finds."""
    return {package: version(package) for package in ("gwqmf", "lalsuite")}


def _counted(
    problem: AnyProblem, runs: Iterator[tuple[range, Batch]], advance: Callable[[int], object]
) -> Iterator[Batch]:
    searched = problem.time_counts > 0
    for rows, batch in runs:
        advance(int(searched[rows.start : rows.stop].sum()))
        yield batch


def seconds_per_template(samples: int) -> float:
    """The CPU time that our fastest scan takes on one core for a template and `samples` samples.

    It is measured now, in about a second (some more if the filter has yet to be compiled), on
    Gaussian noise at 2048 Hz, with making the templates included: TaylorF2 from 20 Hz to 1024 Hz,
    screened as in a large bank. The measurement is at the nearest power of two from 2^12 to 2^20,
    and is scaled from there as M log M. Longer transforms outgrow the caches, so the scaling
    flatters the classical scan.
    """
    require_count("the number of samples", samples, least=2)
    size = int(np.clip(2.0 ** round(math.log2(samples)), *_TIMED_SAMPLES))
    band, rows = Band(2048 / size, size // 2, 20.0), _TIMED_BANK
    weights = noise.model_curve(noise.DESIGN_MODEL, band).on(band) ** -0.5
    rng = np.random.default_rng(0)
    problem = Problem(
        data=rng.standard_normal(size).view(np.complex128) * (weights > 0),
        weights=weights,
        bank=TableBank(*rng.uniform(5, 10, (2, rows)), approximant="TaylorF2", f_final=1024),
        earliest=np.zeros(rows, dtype=np.int64),
        span=(0, size),
        sample_rate=2048.0,
        low_frequency=band.low,
    )
    run, count = BatchFilter(problem, 8.0, 0), min(2**25 // size, 256)
    times = []
    # Each round takes other rows, as the filter remembers those that it has made.
    for start in range(0, 6 * count, count):
        began = time.thread_time()
        run(range(start, start + count))
        times.append((time.thread_time() - began) / count)
    return min(times) * samples * math.log2(samples) / (size * math.log2(size))
