"""Running the scan."""

import time
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, Self, cast

from gwqmf.banks.bank import Bank
from gwqmf.checks import require_count
from gwqmf.errors import InputError
from gwqmf.execution import cluster, local
from gwqmf.execution.jobs import Job, Latest
from gwqmf.execution.progress import progress_bar
from gwqmf.execution.worker import Worker
from gwqmf.filtering.problem import Problem
from gwqmf.filtering.scan import assembly
from gwqmf.filtering.scan.batch_filter import BatchFilter
from gwqmf.filtering.scan.memo import Memo
from gwqmf.filtering.scan.result import Scan
from gwqmf.filtering.segment import Segment
from gwqmf.io.results import checkpoints
from gwqmf.mapping import Setup
from gwqmf.pipeline.resuming import SegmentWork, bank_digest, checkpoints_of


def require_executor(workers: int | None, scheduler: str | None) -> None:
    """Fail now if the scan could not run there."""
    if workers is not None:
        require_count("`workers`", workers)
        if scheduler is not None:
            raise InputError("`workers` and `scheduler` exclude each other; give one")
    if scheduler is not None:
        with cluster.connected(scheduler):
            pass


@dataclass(kw_only=True)
class Scanner:
    """Where the scan runs, which never changes its result, and what it keeps.

    A further scan of the same bank reuses what this process has kept of its templates. Inside a
    ``with`` block it also reuses the local workers, which end with the block.

    Attributes:
        workers: how many local processes share it, this one included; by default one for each core.
        scheduler: the address of a Dask scheduler whose workers run it instead.
        folder: where finished work is kept until `finish`.
        time_slides: see `BatchFilter`.
    """

    workers: int | None = None
    scheduler: str | None = None
    folder: Path | None = None
    progress: bool = False
    time_slides: bool = True

    def __post_init__(self) -> None:
        self._keys: set[str] = set()
        self._idle: list[Worker] = []
        self._depth = 0
        self._bank = Latest()  # the memo and the digest of the last one
        require_executor(self.workers, self.scheduler)

    def __enter__(self) -> Self:
        self._depth += 1
        return self

    def __exit__(self, *error: object) -> None:
        self._depth -= 1
        while self._idle and not self._depth:
            self._idle.pop().close()

    def scan(self, segment: Segment, floor: float) -> Scan:
        """That of one segment."""
        (found,) = self.scans([segment], floor)
        return found

    def scans(self, segments: Sequence[Segment | Problem], floor: float) -> Iterator[Scan]:
        """That of each segment, in order. Only a few segments are held at a time."""
        if not len(segments):
            return
        began, numbers = time.monotonic(), range(len(segments))
        opened: dict[int, SegmentWork] = {}

        def work_of(number: int) -> SegmentWork:
            if number not in opened:
                opened[number] = self._work(Segment(segments[number].parts), floor)
            return opened[number]

        jobs = (job for number in numbers for job in work_of(number).jobs)
        expected = len(segments) * len(work_of(len(segments) - 1).jobs)
        total = sum(len(segment.searched) for segment in segments) if self.progress else 0
        with (
            progress_bar("Classical scan", total, "filters", shown=self.progress) as bar,
            closing(self.run(jobs, expected)) as fresh,
        ):
            for number in numbers:
                work = work_of(number)
                with closing(work.batches(fresh, began, bar.update)) as batches:
                    found = assembly.assemble(work.segment, floor, batches, self.time_slides)
                del opened[number]
                if number == numbers[-1]:
                    fresh.close()  # the workers are free for what follows
                yield found

    def map(self, setup: Setup, arguments: list[Any]) -> list[Any]:
        """``setup()(argument)`` for each, from the same workers."""
        return list(self.run([Job(setup, each) for each in arguments], len(arguments)))

    def share(self, setup: Setup, arguments: list[Any]) -> list[Any]:
        """The same from this process and the idle local workers, for work too short for others."""
        jobs = [Job(setup, each) for each in arguments]
        return list(local.run_locally(jobs, 1 + len(self._idle), idle=self._idle))

    def memo(self, segment: Segment) -> Memo:
        """What its processes have kept of that segment's bank."""
        return self._known(segment)[0]

    def finish(self) -> None:
        """Called once the result is safely written. It deletes the work that was kept."""
        if self.folder is not None:
            checkpoints.remove(self.folder, self._keys)

    def run(self, jobs: Iterable[Job], expected: int) -> Generator[Any, None, None]:
        """The results of about `expected` jobs, in order."""
        if self.scheduler is not None:
            return cluster.run_on_cluster(jobs, self.scheduler, _versions())
        processes = self.workers or local.core_count()
        idle = self._idle if self._depth else None
        return local.run_locally(jobs, processes, expected=expected, idle=idle)

    def _known(self, segment: Segment) -> tuple[Memo, str | None, Bank]:
        def learn() -> tuple[Memo, str | None, Bank]:  # the bank is held, so that its id stays
            return Memo(), bank_digest(segment) if self.folder else None, segment.bank

        return cast("tuple[Memo, str | None, Bank]", self._bank.get(id(segment.bank), learn))

    def _work(self, segment: Segment, floor: float) -> SegmentWork:
        (memo, digest, _), kept = self._known(segment), None
        if self.folder and digest:
            settings = float(floor), bool(self.time_slides), digest, _versions()
            kept = checkpoints_of(self.folder, segment, settings)
            self._keys.add(kept.key)
        setup = partial(BatchFilter, segment, floor, memo, self.time_slides)
        return SegmentWork(segment, setup, kept)


@dataclass(frozen=True, repr=False)
class Scans:
    """The scans of some `segments`. A loop makes each in turn, and so does every further loop.

    Attributes:
        notice: is shown each as it is made.
    """

    segments: Sequence[Segment | Problem]
    floor: float
    scanner: Scanner
    notice: Callable[[Scan], None] = lambda scan: None

    def __len__(self) -> int:
        return len(self.segments)

    def __iter__(self) -> Iterator[Scan]:
        for scan in self.scanner.scans(self.segments, self.floor):
            self.notice(scan)
            yield scan

    def __repr__(self) -> str:
        return f"<{len(self):,} scans from SNR {self.floor:g} up, each made when it is needed>"


@cache
def _versions() -> dict[str, str]:
    """Of the packages that decide what the scan finds."""
    return {package: version(package) for package in ("gwqmf", "lalsuite")}
