"""Our whole scan beside PyCBC's filter, alternated in one run on one core, by CPU time.

PyCBC is charged only for making each template once, the products, the inverse FFTs and the
threshold, on FFTW with measured plans and at its best segment length. We are charged for all
that `scan` does, at our default segment length. Needs FFTW (Debian: libfftw3-dev).

    python benchmarks/scan.py [--strain GWOSC_FILE_OF_32_S] [--rounds 5] [--no-avx512]
"""

import argparse
import math
import os
import statistics
import time
from typing import NamedTuple

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import numpy as np
import pycbc.fft
from llvmlite.binding import get_host_cpu_features
from pycbc.events import threshold_only
from pycbc.fft import backend_support, fftw
from pycbc.filter.matchedfilter import Correlator
from pycbc.types import zeros
from pycbc.waveform import get_waveform_filter

import gwqmf
from gwqmf.filtering.scan.loudest import loudest_cell

RATE, LOW, FLOOR = 2048, 20.0, 8.0
SPOILED_SECONDS = 6.25  # at the two ends of a segment, for both


class Job(NamedTuple):
    seconds: int
    approximant: str
    masses: tuple[float, float]
    spin: float
    templates: int
    target: float
    segment_length: float | None = None
    snr: float = 0
    inclination: float = 0


JOBS = [
    Job(32, "IMRPhenomD", (10, 50), 0.8, 2000, 12),
    Job(256, "SPAtmplt", (1.3, 1.6), 0.05, 1000, 10),
    Job(1024, "IMRPhenomD", (10, 50), 0.8, 400, 5),
    Job(32, "IMRPhenomPv2", (10, 50), 0.8, 2000, 5),
    Job(256, "IMRPhenomD_NRTidalv2", (1.3, 1.6), 0.05, 300, 5),
    Job(32, "IMRPhenomXHM", (10, 50), 0.8, 1000, 4),
    Job(32, "IMRPhenomXHM", (10, 50), 0.8, 1000, 4, inclination=1),
    Job(1024, "IMRPhenomXHM", (10, 50), 0.8, 200, 4, inclination=1),
    Job(200, "IMRPhenomD", (10, 50), 0.8, 1000, 4, segment_length=200),
    Job(202, "IMRPhenomD", (10, 50), 0.8, 1000, 4, segment_length=202),
    Job(32, "IMRPhenomD", (10, 50), 0.8, 2000, 4, snr=500),
    Job(32, "IMRPhenomD", (10, 50), 0.8, 2000, 4, snr=1500),
]
MOST_FOR_TWO = 2.2  # detectors, in times the cost of one


class Rival:
    """The inner loop of pycbc_inspiral, on `count` segments of `seconds` each."""

    def __init__(self, job, bank, seconds, count, overlap):
        size = seconds * RATE
        self.job, self.bank, self.seconds = job, bank, seconds
        self.template, product, self.snr = (zeros(size, dtype=np.complex64) for _ in range(3))
        self.ifft = pycbc.fft.IFFT(product, self.snr)
        if not isinstance(self.ifft, fftw.IFFT) or fftw.get_measure_level() < 1:
            raise SystemExit("PyCBC is not on FFTW with measured plans")
        band, rng = slice(int(LOW * seconds), size // 2), np.random.default_rng(0)
        self.correlators = []
        for _ in range(count):
            data = zeros(size // 2, dtype=np.complex64)
            data.data[:] = rng.standard_normal(size).view(complex)
            self.correlators.append(Correlator(self.template[band], data[band], product[band]))
        self.searched = slice(int(overlap * RATE), size)

    def seconds_per_template(self, rows):
        out = self.template[: self.seconds * RATE // 2 + 1]
        began = time.process_time()
        for row in range(rows):
            get_waveform_filter(
                out,
                approximant=self.job.approximant,
                f_lower=LOW,
                f_final=RATE / 2,
                delta_f=1 / self.seconds,
                delta_t=1 / RATE,
                inclination=self.job.inclination,
                distance=1 / pycbc.DYN_RANGE_FAC,
                **self.bank.sources[row]._asdict(),
            )
            for correlator in self.correlators:
                correlator.correlate()
                self.ifft.execute()
                threshold_only(self.snr[self.searched], 1e15)  # PyCBC's cheapest case: no trigger
        return (time.process_time() - began) / rows


def best_rival(job, bank):
    overlap = float(bank.durations(LOW).max()) + SPOILED_SECONDS
    rivals = [
        Rival(job, bank, n, math.ceil((job.seconds - overlap) / (n - overlap)), overlap)
        for n in (16, 32, 64, 128, 256)
        if overlap < n <= job.seconds
    ]
    times = [[rival.seconds_per_template(8) for rival in rivals] for _ in range(4)]
    return rivals[int(np.argmin(np.min(times, axis=0)))]


def our_seconds_per_template(problems, time_slides=False):
    began = time.process_time()
    scans = gwqmf.scan(problems, FLOOR, workers=1, time_slides=time_slides)
    loud = sum(len(scan.passing) for scan in scans)
    return (time.process_time() - began) / len(problems[0].bank), loud


def loudest_seconds_per_template(problems):
    """A search also finds each segment's loudest point in float64, which PyCBC is not asked for."""
    scans, began = list(gwqmf.scan(problems, FLOOR, workers=1)), time.process_time()
    for scan in scans:
        loudest_cell(scan)
    return (time.process_time() - began) / len(problems[0].bank)


def bank_of(job):
    rng = np.random.default_rng(1)
    masses = rng.uniform(*job.masses, (2, job.templates))
    spins = rng.uniform(-job.spin, job.spin, (2, job.templates))
    extras = {"inclination": job.inclination, "multibanding": 0} if job.inclination else {}
    return gwqmf.TableBank(*masses, *spins, approximant=job.approximant, **extras)


def compare(job, label, strain, rounds):
    bank = bank_of(job)
    band = {"sample_rate": RATE, "low_frequency_cutoff": LOW}
    problems = gwqmf.problems(strain, bank=bank, segment_length=job.segment_length, **band)
    rival = best_rival(job, bank)
    _, loud = our_seconds_per_template(problems[:1])  # compiles the filter, or loads it
    theirs, ours = [], []
    for _ in range(rounds):
        theirs.append(rival.seconds_per_template(job.templates // 10))
        ours.append(our_seconds_per_template(problems)[0])
    ratios = np.divide(theirs, ours)
    print(
        f"{job.seconds} s of {label}, {job.approximant}{', inclined' * bool(job.inclination)}: "
        f"PyCBC {1e3 * statistics.median(theirs):.2f} ms (segments of {rival.seconds} s), "
        f"gwqmf {1e3 * statistics.median(ours):.2f} ms; {statistics.median(ratios):.1f} times "
        f"faster ({ratios.min():.1f} to {ratios.max():.1f}; target {job.target:g}); "
        f"{loud / job.templates:.0%} of templates pass; the loudest point takes "
        f"{1e3 * loudest_seconds_per_template(problems):.2f} ms more",
        flush=True,
    )


def compare_network(job, rounds):
    strains = gwqmf.simulate(duration=job.seconds, snr=0, seed=1, detector="H1,L1")
    settings = {"bank": bank_of(job), "sample_rate": RATE, "low_frequency_cutoff": LOW}
    network = gwqmf.problems(strains, network=True, **settings)
    scans = (gwqmf.problems(strains[0], **settings), False), (network, False), (network, True)
    times = [[our_seconds_per_template(*each)[0] for each in scans] for _ in range(rounds + 1)]
    alone, *both = np.transpose(times[1:])
    ratios, sliding = both / alone
    print(
        f"{job.seconds} s of noise, {job.approximant}: H1 and L1 as a network cost "
        f"{statistics.median(ratios):.2f} times H1 alone ({ratios.min():.2f} to "
        f"{ratios.max():.2f}; limit {MOST_FOR_TWO:g}), and {statistics.median(sliding):.2f} "
        "with the triggers for time slides",
        flush=True,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--strain", help="also run the first job on this file")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--no-avx512", action="store_true", help="three jobs, on vectors of eight")
    options = parser.parse_args()
    if options.no_avx512:  # Numba is not yet imported
        features = get_host_cpu_features().flatten()
        os.environ["NUMBA_CPU_FEATURES"] = features.replace("+avx512", "-avx512")
    backend_support.set_backend(["fftw"])
    fftw.set_measure_level(1)
    for job in JOBS[: 3 if options.no_avx512 else None]:
        strain = gwqmf.simulate(duration=job.seconds, snr=job.snr, seed=1)
        compare(job, f"SNR {job.snr:g}" if job.snr else "noise", strain, options.rounds)
    if options.no_avx512:
        return
    for job in JOBS[:3]:
        compare_network(job, options.rounds)
    if options.strain:
        compare(JOBS[0], "real strain", options.strain, options.rounds)


if __name__ == "__main__":
    main()
