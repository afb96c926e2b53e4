"""A local worker: a fresh Python process that takes jobs from its parent through a pipe.

Unlike one of `multiprocessing`, it neither forks nor imports the user's script again. Unlike one
of loky or joblib, it ends with a parent that is killed, Ctrl-C does not reach it, and its death
costs the other workers nothing.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from contextlib import suppress
from functools import partial
from typing import IO, Any, cast

import cloudpickle

from gwqmf.execution.jobs import Job
from gwqmf.mapping import Setup

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Worker:
    """The parent's end. `run` is for one thread; any other may `kill`."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,  # the parent repeats a job that fails, and sees it then
            env=os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
            start_new_session=True,  # Ctrl-C is for the parent
        )
        self._jobs = cast(IO[bytes], self._process.stdin)
        self._results = cast(IO[bytes], self._process.stdout)
        self._setup: Setup | None = None

    def run(self, job: Job) -> Any:
        """Raises if the job cannot be sent or fails, or if the process dies."""
        setup = None if job.setup is self._setup else cloudpickle.dumps(job.setup)
        self._setup = job.setup
        _send((setup, job.argument), self._jobs)
        return pickle.load(self._results)  # noqa: S301 - from our own child

    @property
    def alive(self) -> bool:
        """Whether the process still runs."""
        return self._process.poll() is None

    def kill(self) -> None:
        """End the process at once."""
        self._process.kill()
        self._process.wait()

    def close(self) -> None:
        """End the process, and close its pipes."""
        self.kill()
        self._results.close()
        with suppress(OSError):
            self._jobs.close()


def _send(message: object, pipe: IO[bytes]) -> None:
    pickle.dump(message, pipe, protocol=5)
    pipe.flush()


def _listen(inbox: "queue.SimpleQueue[Any]") -> None:
    """However the parent ends, the pipe closes, and that ends the worker even in mid-job."""
    try:
        while True:
            inbox.put(pickle.load(sys.stdin.buffer))  # noqa: S301 - from our own parent
    finally:
        os._exit(0)


def _serve() -> None:
    results = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a library prints must not get among the results
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=partial(_listen, inbox), daemon=True).start()
    try:
        while True:
            setup, argument = inbox.get()
            if setup is not None:
                run, setup = pickle.loads(setup)(), None  # noqa: S301
            _send(run(argument), results)
    finally:
        os._exit(1)


if __name__ == "__main__":
    _serve()
