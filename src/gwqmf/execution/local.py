"""Jobs shared between this process and workers on the same machine."""

import heapq
import math
import os
import threading
import time
from collections.abc import Generator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from gwqmf.execution.jobs import Job, Latest
from gwqmf.execution.worker import Worker

_START_SECONDS = 1.0  # a worker is started for each so much work that seems to be left
_AHEAD = 8  # results that may wait to be taken, for each process: enough to cover a worker's start
_LIVES = 3  # how often a worker is started before the others are left with its share


def core_count() -> int:
    """The cores that this process may use, by its affinity and its container's quota."""
    affinity = getattr(os, "sched_getaffinity", None)
    count = len(affinity(0)) if affinity else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        count = min(count, math.ceil(quota / period))
    return count


def run_locally(jobs: Sequence[Job], processes: int) -> Generator[Any, None, None]:
    """The results in order, from at most `processes` processes, this one included.

    A job that a worker cannot finish, for whatever reason, is run again. One that fails
    everywhere raises here. Closing the generator ends the workers.
    """
    pool, latest = _Pool(jobs, _AHEAD * processes), Latest()
    seconds, count = 0.0, 0
    try:
        for wanted in range(len(jobs)):
            while (index := pool.claim_until_done(wanted)) is not None:
                job, began = jobs[index], time.perf_counter()
                pool.finish(index, latest.get(job.setup, job.setup)(job.argument))
                seconds, count = seconds + time.perf_counter() - began, count + 1
                worth = int(seconds / count * pool.waiting / _START_SECONDS)
                pool.grow(min(processes - 1, pool.waiting - 1, worth))
            yield pool.take(wanted)
    finally:
        pool.close()


class _Pool:
    """The jobs' state, and one thread to feed each worker."""

    def __init__(self, jobs: Sequence[Job], ahead: int) -> None:
        self._jobs, self._ahead = jobs, ahead
        self._waiting = list(range(len(jobs)))  # a heap
        self._results: dict[int, Any] = {}
        self._taken = 0
        self._closed = False
        self._changed = threading.Condition()
        self._threads: list[threading.Thread] = []
        self._workers: list[Worker] = []

    @property
    def waiting(self) -> int:
        return len(self._waiting)

    def _claimable(self) -> bool:
        return bool(self._waiting) and self._waiting[0] < self._taken + self._ahead

    def claim_until_done(self, wanted: int) -> int | None:
        """A job for this process, or None once job `wanted` is done."""
        with self._changed:
            self._changed.wait_for(lambda: wanted in self._results or self._claimable())
            return None if wanted in self._results else heapq.heappop(self._waiting)

    def finish(self, index: int, result: Any) -> None:
        with self._changed:
            self._results[index] = result
            self._changed.notify_all()

    def take(self, index: int) -> Any:
        with self._changed:
            self._taken += 1
            self._changed.notify_all()
            return self._results.pop(index)

    def grow(self, workers: int) -> None:
        while len(self._threads) < workers:
            self._threads.append(threading.Thread(target=self._keep_worker, daemon=True))
            self._threads[-1].start()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        for worker in self._workers:
            worker.kill()
        for thread in self._threads:
            thread.join()

    def _keep_worker(self) -> None:
        for _ in range(_LIVES):
            # Any failure only hands the job back: if it is the job's own, the parent will meet it.
            with suppress(Exception):
                with self._changed:
                    if self._closed:
                        return
                    self._workers.append(worker := Worker())
                try:
                    return self._feed(worker)
                finally:
                    worker.close()

    def _feed(self, worker: Worker) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._closed or self._claimable())
                if self._closed:
                    return
                index = heapq.heappop(self._waiting)
            try:
                result = worker.run(self._jobs[index])
            except Exception:
                with self._changed:
                    heapq.heappush(self._waiting, index)
                    self._changed.notify_all()
                raise
            self.finish(index, result)
