"""Our commands beside `matchedfilter`, alternated in one run on one core, by CPU time.

It gets its templates and its data for nothing, and runs at its best block length. We are charged
for the whole process: imports, reading, the noise estimate, the templates and the verdict.

    pip install --no-deps matchedfilter==0.1.0a9
    python benchmarks/peer.py [--rounds 3] [--lossy]
"""

import argparse
import functools
import math
import os
import resource
import statistics
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import matchedfilter
import numpy as np
from matchedfilter import _calibration
from scan import FLOOR, JOBS, LOW, RATE, SPOILED_SECONDS, bank_of

import gwqmf
from gwqmf.detector import noise
from gwqmf.detector.band import Band

SIZES, TARGETS = (200_000, 70_000, 20_000), (1.5, 6, 4)  # each bank takes us half a minute
HELD = 16  # templates that the peer holds at a time
DISMISSED = 0.01  # of the signals at the floor, which its lossy screen may lose
CHEAPER = JOBS[0]._replace(approximant="IMRPhenomXAS", templates=SIZES[0])  # to make
DETECTED = JOBS[2]._replace(templates=2000)

# Its default of 256 blocks takes minutes at these lengths, and gave the first job the same speed.
_calibration.calibrate_costs = functools.partial(_calibration.calibrate_costs, blocks=2, reps=1)


def blocks(job, bank, seconds, lossy=False):
    """A function that filters all the data in blocks of `seconds`, and times one template."""
    size, overlap = seconds * RATE, float(bank.durations(LOW).max()) + SPOILED_SECONDS
    count, band = (
        math.ceil((job.seconds - overlap) / (seconds - overlap)),
        Band(1 / seconds, size // 2, LOW),
    )
    weights = noise.model_curve(noise.DESIGN_MODEL, band).on(band) ** -0.5
    templates, data = (np.zeros((rows, size), dtype=np.complex64) for rows in (HELD, count))
    for row, template in enumerate(templates):
        whitened = bank.waveform(row, band) * weights
        template[: band.bins] = whitened / np.linalg.norm(whitened)
    data[:, : band.bins] = np.random.default_rng(0).standard_normal((count, size)).view(complex)
    if lossy:
        peer = matchedfilter.HierarchicalFilter(size, count, HELD, snr=FLOOR, fd=DISMISSED)
        peer.set_reference(np.square(np.abs(templates)).mean(axis=0))
    else:
        peer = matchedfilter.MatchedFilter(size, count, HELD)
    peer.set_templates(templates)
    peer.set_data(data)

    def seconds_per_template(least=0.3):
        began, done = time.process_time(), 0
        while time.process_time() - began < least:
            peer.run(size, FLOOR, window=(int(overlap * RATE), size), raw=True)
            done += HELD
        return (time.process_time() - began) / done

    seconds_per_template()  # in which it tunes itself
    return seconds_per_template


def best_blocks(job, bank):
    overlap = float(bank.durations(LOW).max()) + SPOILED_SECONDS
    lengths = [n for n in (16, 32, 64, 128, 256, 512) if overlap < n <= job.seconds]
    peers = {n: blocks(job, bank, n) for n in lengths}
    best = min(peers, key=lambda n: min(peers[n]() for _ in range(3)))
    return best, peers[best]


def command(job, folder, detectors, *words):
    """A function that runs `gwqmf` on simulated noise, and times one template."""
    strain, bank = Path(folder, "strain.hdf5"), Path(folder, "bank.csv")
    gwqmf.simulate(
        duration=job.seconds, snr=0, seed=1, detector=detectors, output=strain, force=True
    )
    columns = np.transpose(bank_of(job).sources.columns)
    np.savetxt(bank, columns, delimiter=",", header="mass1,mass2,spin1z,spin2z", comments="")
    flags = f"--approximant {job.approximant} --sample-rate {RATE} --low-frequency-cutoff {LOW}"
    line = [sys.executable, "-m", "gwqmf", *words, strain, "--bank-file", bank, *flags.split()]

    def seconds_per_template():
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        subprocess.run([*line, "--workers", "1"], check=True, capture_output=True)
        return (sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before) / job.templates

    return seconds_per_template


def compare(job, ours, options, label, detectors=1):
    bank = bank_of(job._replace(templates=2000))
    length, exact = best_blocks(job, bank)
    lossy = blocks(job, bank, length, lossy=True) if options.lossy else lambda _: math.nan
    times = [(detectors * exact(2), detectors * lossy(2), ours()) for _ in range(options.rounds)]
    ratios = [theirs / own for theirs, _, own in times]
    medians = 1e3 * np.median(times, axis=0)
    screen = f", its lossy screen {medians[1]:.3f} ms" * options.lossy
    print(
        f"{job.seconds} s, {job.templates:,} of {job.approximant}: "
        f"matchedfilter {medians[0]:.3f} ms "
        f"(blocks of {length} s){screen}, gwqmf {medians[2]:.3f} ms; "
        f"{statistics.median(ratios):.2f} times its speed ({min(ratios):.2f} to {max(ratios):.2f}; "
        f"{label})",
        flush=True,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--lossy", action="store_true", help="which takes minutes to tune itself")
    options = parser.parse_args()
    with TemporaryDirectory() as folder:
        command(JOBS[0], folder, "H1", "search")()  # compiles the filter, if need be
        for job, size, target in zip(JOBS, SIZES, TARGETS, strict=False):
            large = job._replace(templates=size)
            ours = command(large, folder, "H1", "search", "--algorithm", "classical")
            compare(large, ours, options, f"target {target:g}")
        ours = command(CHEAPER, folder, "H1", "search", "--algorithm", "classical")
        compare(CHEAPER, ours, options, "the first job, with another approximant")
        ours = command(DETECTED, folder, "H1,L1", "detect")
        compare(DETECTED, ours, options, "detect in two detectors, with its slides", detectors=2)


if __name__ == "__main__":
    main()
