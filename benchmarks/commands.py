"""Wall time and memory of the everyday commands, against their limits.

Usage: python benchmarks/commands.py H1_FILE L1_FILE    (GWOSC's 32 s around GW150914)
Memory is the peak of the command and its workers together, with shared pages counted once (PSS).
Linux only.
"""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

GWQMF = Path(sys.executable).with_name("gwqmf")
MOST_GIGABYTES = 1.5
SIGNAL = "--duration 64 --snr 14 --seed 1"
LIGHTER = f"{SIGNAL} --mass1 24 --mass2 19"  # it gives 3,400 triggers, and the other 13,000
TABLE = "--bank-file bank.csv --seed 1"
PAPER = "--samples 1048576 --templates 1000000 --gamma 3.7 --norm 391 --phases 1"


def resident_bytes(process: int) -> int:
    total, folder = 0, Path("/proc", str(process))
    with contextlib.suppress(OSError, IndexError):
        total = 1024 * int((folder / "smaps_rollup").read_text().partition("Pss:")[2].split()[0])
        for children in folder.glob("task/*/children"):
            total += sum(resident_bytes(int(child)) for child in children.read_text().split())
    return total


def measure(words: list[str], folder: str) -> tuple[float, float]:
    caches = {"GWQMF_CACHE_DIR": f"{folder}/cache", "NUMBA_CACHE_DIR": f"{folder}/compiled"}
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    start, peak = time.perf_counter(), 0
    process = subprocess.Popen([GWQMF, *words], cwd=folder, env=os.environ | caches, **quiet)
    while process.poll() is None:
        peak = max(peak, resident_bytes(process.pid))
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(0.5)  # reading the memory stalls the command
    if process.returncode:
        sys.exit(f"gwqmf {' '.join(words)} failed")
    return time.perf_counter() - start, peak / 1e9


def write_bank(path: Path, templates: int = 30_000) -> None:
    rng = np.random.default_rng(1)
    columns = np.hstack([rng.uniform(*ends, (templates, 2)) for ends in ((10, 50), (-0.8, 0.8))])
    np.savetxt(path, columns, delimiter=",", header="mass1,mass2,spin1z,spin2z", comments="")


def report(jobs: list[tuple[str, list[str], float]], folder: str, rounds: int = 1) -> None:
    """The medians of running the jobs in turns."""
    runs = [[measure(words, folder) for _, words, _ in jobs] for _ in range(rounds)]
    for (label, _, limit), (seconds, size) in zip(jobs, np.median(runs, axis=0), strict=True):
        verdict = "ok" if seconds <= limit and size <= MOST_GIGABYTES else "MISSED"
        print(f"{label:32}{seconds:7.2f} s (limit {limit:>3}){size:6.2f} GB  {verdict}", flush=True)


def main() -> None:
    strain, other = (str(Path(name).resolve()) for name in sys.argv[1:3])
    network = ["search", strain, other, "--network", "--find", "events"]
    everyday = [
        ("--help", ["--help"], 0.3),
        ("demo, nothing cached", ["demo", *network[3:], "--algorithm", "sieve"], 60),
        ("search, building the lattice", ["search", strain], 75),
        ("search, lattice cached", ["search", strain], 20),
        ("the same with --output", ["search", strain, "--output", "run"], 30),
        ("network events, qmci", network, 40),
        ("network events, lean", [*network, "--algorithm", "lean"], 40),
        ("network events, sieve", [*network, "--algorithm", "sieve"], 40),
        ("detect, building its lattice", ["detect", strain, other], 75),
        ("detect, lattice cached", ["detect", strain, other], 40),
        ("simulate SNR 200", ["simulate", "--output", "loud.hdf5", "--snr", "200"], 30),
        ("search of SNR 200", ["search", "loud.hdf5"], 75),
    ]
    many, fewer = (["search", f"{name}.hdf5", *TABLE.split()] for name in ("many", "fewer"))
    table = [
        ("simulate 64 s", ["simulate", "--output", "many.hdf5", *SIGNAL.split()], 9),
        ("a lighter signal", ["simulate", "--output", "fewer.hdf5", *LIGHTER.split()], 9),
        ("30,000 rows, nothing compiled", many, 60),
        ("estimate, first", ["estimate", *PAPER.split()], 15),
    ]
    writing = ["--output", "run", "--force"]
    compared = [
        (f"{label}{name}", [*words, *flags], limit)
        for label, words in (("30,000 rows", many), ("the lighter signal", fewer))
        for name, flags, limit in (
            ("", [], 40),
            (", no report", [*writing, "--no-report"], 48),
            (", --output", writing, 48),
        )
    ]
    compared.append(("estimate at the paper's scale", ["estimate", *PAPER.split()], 5))
    with tempfile.TemporaryDirectory() as folder:
        report(everyday, folder)
    with tempfile.TemporaryDirectory() as folder:
        write_bank(Path(folder, "bank.csv"))
        report(table, folder)
        report(compared, folder, rounds=5)


if __name__ == "__main__":
    main()
