"""Jobs shared between this process and workers on the same machine."""

import math
import os
import queue
import threading
import time
from collections import deque
from collections.abc import Generator, Iterable
from concurrent.futures import Future
from contextlib import suppress
from itertools import count
from operator import length_hint
from pathlib import Path
from typing import Any, TypeAlias

from gwqmf.execution.jobs import Job, Latest
from gwqmf.execution.worker import Worker

_START_SECONDS = 1.0  # a worker is started for each so much work that seems to be left
_AHEAD = 8  # results that may wait to be taken, for each process: enough to cover a worker's start
_FAR_AHEAD_SECONDS = 5.0  # of further jobs with one set-up, for while the caller is busy
_LIVES = 3  # how often a worker is started before the others are left with its share

_Task: TypeAlias = tuple[Job, Future[Any]]


def core_count() -> int:
    """The cores that this process may use, by its affinity and its container's quota."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        cores = min(cores, math.ceil(quota / period))
    return cores


def run_locally(
    jobs: Iterable[Job], processes: int, *, expected: int = 0, idle: list[Worker] | None = None
) -> Generator[Any, None, None]:
    """The results in order, from at most `processes` processes, this one included.

    A job that a worker cannot finish, for whatever reason, is run again in this process, where
    its own error is raised. `jobs` is read only a few jobs, or a few seconds of one set-up, ahead.

    Args:
        expected: about how many jobs there are, if they have no length.
        idle: workers to use before any is started. Closing the generator puts those that are
            not busy here, for the caller to close; without the list it ends them.
    """
    pool, latest, unread, ahead = _Pool(idle), Latest(), iter(jobs), deque[_Task]()
    expected, seconds, done = expected or length_hint(jobs), 0.0, 0

    def run(job: Job) -> Any:
        return latest.get(job.setup, job.setup)(job.argument)

    def wanted() -> bool:
        if len(ahead) < _AHEAD * processes:
            return True
        work = len(ahead) * seconds / done / (processes - 1) if done and processes > 1 else math.inf
        return work < _FAR_AHEAD_SECONDS and ahead[-1][0].setup is ahead[-2][0].setup

    try:
        for taken in count():
            while wanted() and (upcoming := next(unread, None)):
                ahead.append(pool.submit(upcoming))
            if not ahead:
                return
            if not taken:
                pool.grow(min(processes - 1, len(ahead) - 1, len(idle or ())))
            while not ahead[0][1].done() and (task := pool.claim()):
                (job, future), began = task, time.perf_counter()
                future.set_result(run(job))
                seconds, done = seconds + time.perf_counter() - began, done + 1
                left = pool.waiting.qsize() + max(expected - taken - len(ahead), 0)
                pool.grow(min(processes - 1, left - 1, int(seconds / done * left / _START_SECONDS)))
            job, future = ahead.popleft()
            yield run(job) if future.exception() else future.result()
    finally:
        pool.close()


class _Pool:
    """The tasks that nobody has begun, and one thread to feed each worker."""

    def __init__(self, idle: list[Worker] | None) -> None:
        self.waiting: queue.SimpleQueue[_Task | None] = queue.SimpleQueue()
        self._idle, self._closed, self._lock = idle, False, threading.Lock()
        self._threads: list[threading.Thread] = []
        self._busy: set[Worker] = set()

    def submit(self, job: Job) -> _Task:
        self.waiting.put(task := (job, Future[Any]()))
        return task

    def claim(self) -> _Task | None:
        with suppress(queue.Empty):
            return self.waiting.get_nowait()
        return None

    def grow(self, workers: int) -> None:
        while len(self._threads) < workers:
            self._threads.append(threading.Thread(target=self._feed, daemon=True))
            self._threads[-1].start()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in [*self._busy]:
                worker.kill()
        for _ in self._threads:
            self.waiting.put(None)
        for thread in self._threads:
            thread.join()

    def _feed(self) -> None:
        worker, lives = None, _LIVES
        while lives and (task := self.waiting.get()):
            job, future = task
            try:
                with self._lock:
                    if self._closed:
                        break
                    worker = worker or (self._idle.pop() if self._idle else Worker())
                    self._busy.add(worker)
                result = worker.run(job)
                with self._lock:
                    self._busy.remove(worker)
                future.set_result(result)
            except Exception as error:  # noqa: BLE001 - if it is the job's own, the parent meets it
                future.set_exception(error)
                if worker:
                    worker.close()
                worker, lives = None, lives - 1
        if worker and worker.alive and self._idle is not None:
            self._idle.append(worker)
        elif worker:
            worker.close()
