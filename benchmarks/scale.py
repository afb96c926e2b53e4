"""How a whole search scales: with workers, with the bank and the data, and to the paper's size.

    python benchmarks/scale.py workers     # on a quiet machine
    python benchmarks/scale.py growth
    python benchmarks/scale.py paper

Each search runs in a fresh process, with an injected signal. --share shrinks the banks.
"""

import argparse
import resource
import statistics
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

import gwqmf


class Case(NamedTuple):
    templates: int
    seconds: int
    workers: int | None = 1
    sample_rate: int = 2048
    approximant: str = "IMRPhenomD"
    masses: tuple[float, float] = (10, 50)
    injected: tuple[float, float] = (14, 11)


PAPER = Case(10**6, 256, None, 4096, "SPAtmplt", (3, 12), (7, 5))


def simulate(case, path):
    mass1, mass2 = case.injected
    source = {"mass1": mass1, "mass2": mass2, "approximant": case.approximant}
    gwqmf.simulate(duration=case.seconds, **source, seed=1, output=path)


def search(case, strain):
    rng = np.random.default_rng(0)
    masses = rng.uniform(*case.masses, (2, case.templates))
    spins = rng.uniform(-0.5, 0.5, (2, case.templates))
    bank = gwqmf.TableBank(*masses, *spins, approximant=case.approximant)
    began, before = time.perf_counter(), time.process_time()
    result = gwqmf.search(
        strain,
        bank=bank,
        sample_rate=case.sample_rate,
        workers=case.workers,
        seed=1,
        progress=sys.stderr.isatty(),
    )
    wall, cpu = time.perf_counter() - began, time.process_time() - before
    own, workers = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    megabyte = 2**20 if sys.platform == "darwin" else 2**10
    memory = f"main process {own.ru_maxrss / megabyte:.0f} MB"
    if case.workers != 1:
        memory += f", largest worker {workers.ru_maxrss / megabyte:.0f} MB"
    print(
        f"{case.templates:,} templates, {case.seconds} s in {len(result.segments)} x "
        f"{result.problem.samples:,} samples, workers {case.workers or 'all'}: {wall:.1f} s, "
        f"CPU {cpu + workers.ru_utime + workers.ru_stime:.1f} s, {memory}; "
        f"signal {result.signal}, loudest SNR {result.loudest.snr:.2f} at GPS "
        f"{result.loudest.gps_time:.3f}",
        flush=True,
    )
    return wall


def fresh(case, share):
    """Making the strain is no part of the search's time or memory."""
    case, spawn = case._replace(templates=int(case.templates * share)), get_context("spawn")
    with (
        TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as process,
    ):
        process.submit(simulate, case, strain := f"{folder}/strain.hdf5").result()
        return process.submit(search, case, strain).result()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("what", choices=["workers", "growth", "paper"])
    parser.add_argument("--share", type=float, default=1.0)
    options = parser.parse_args()
    if options.what == "paper":
        fresh(PAPER, options.share)
    elif options.what == "growth":
        for case in (12_000, 32), (120_000, 32), (2000, 410), (2000, 4096):
            fresh(Case(*case), options.share)
    else:
        rounds = [[fresh(Case(12_000, 1024, n), options.share) for n in (1, 2)] for _ in range(3)]
        ratios = [one / two for one, two in rounds]
        print(
            f"two workers are {statistics.median(ratios):.2f} times faster than one "
            f"({min(ratios):.2f} to {max(ratios):.2f})"
        )


if __name__ == "__main__":
    main()
