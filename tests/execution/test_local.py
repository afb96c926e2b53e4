import os
import signal
import subprocess
import sys
import threading
import time

import psutil
import pytest

from gwqmf.execution import local
from gwqmf.execution.jobs import Job
from gwqmf.execution.local import run_locally
from tests.waiting import has_ended, wait_until


@pytest.fixture
def eager(monkeypatch):
    monkeypatch.setattr(local, "_START_SECONDS", 1e-6)


def jobs_of(function, count):
    def setup():
        return function

    return [Job(setup, number) for number in range(count)]


def test_results_come_in_order_from_several_processes(eager):
    def square(number):
        print("noise on standard output", flush=True)
        time.sleep(0.03)
        return number**2, os.getpid()

    squares, processes = zip(*run_locally(jobs_of(square, 60), 3), strict=True)
    assert squares == tuple(number**2 for number in range(60))
    assert len(set(processes)) == 3
    assert not any(map(psutil.pid_exists, set(processes) - {os.getpid()}))


def test_quick_jobs_start_no_worker(monkeypatch):
    started = []
    monkeypatch.setattr(local, "Worker", lambda: started.append(1))
    assert list(run_locally(jobs_of(abs, 5), 8)) == list(range(5))
    assert not started


def test_killed_workers_cost_only_time(eager, tmp_path):
    parent = os.getpid()

    def fatal(number):
        if os.getpid() != parent:
            (tmp_path / str(os.getpid())).touch()
            os.kill(os.getpid(), signal.SIGKILL)
        time.sleep(0.01)
        return number

    assert list(run_locally(jobs_of(fatal, 80), 2)) == list(range(80))
    assert len(list(tmp_path.iterdir())) == local._LIVES


def test_jobs_that_cannot_be_sent_run_here(eager):
    lock = threading.Lock()
    assert list(run_locally(jobs_of(lambda number: lock and number, 20), 2)) == list(range(20))


def test_a_jobs_error_is_raised(eager):
    with pytest.raises(ZeroDivisionError):
        list(run_locally(jobs_of(lambda number: time.sleep(0.01) or 1 / (number - 30), 40), 2))


UNGUARDED = """
import os, sys, time
from gwqmf.execution.jobs import Job
from gwqmf.execution.local import run_locally

def work(number):
    if os.getpid() != parent:
        with open(note, "w") as file:
            file.write(str(os.getpid()))
    time.sleep(600 if number else 0.2)

parent, note, setup = os.getpid(), sys.argv[1], lambda: work
list(run_locally([Job(setup, number) for number in range(50)], 2))
"""


def test_a_busy_worker_ends_with_a_killed_script_that_has_no_main_guard(tmp_path):
    script, note = tmp_path / "script.py", tmp_path / "worker"
    script.write_text(UNGUARDED)
    with subprocess.Popen([sys.executable, script, note]) as parent:
        try:
            wait_until(lambda: note.exists() and note.read_text())
            worker = psutil.Process(int(note.read_text()))
        finally:
            parent.kill()
    wait_until(lambda: has_ended(worker))


@pytest.mark.parametrize(("processes", "most"), [(1, 9), (2, 61)])
def test_jobs_are_read_far_ahead_only_for_workers_and_within_one_set_up(processes, most):
    read, jobs = [], [*jobs_of(abs, 60), *jobs_of(abs, 60)]
    results = run_locally((read.append(job) or job for job in jobs), processes)
    assert [next(results), next(results)] == [0, 1]
    results.close()
    assert len(read) == most
