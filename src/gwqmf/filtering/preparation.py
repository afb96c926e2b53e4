"""From strain, a bank and perhaps a noise curve to one `Problem` for each segment."""

import math
from dataclasses import dataclass

import numpy as np

from gwqmf.arrays import FloatArray
from gwqmf.checks import require_count, require_positive
from gwqmf.errors import InputError
from gwqmf.filtering import conditioning, noise
from gwqmf.filtering.bank import Band, Bank
from gwqmf.filtering.noise import NoiseCurve
from gwqmf.filtering.problem import Problem
from gwqmf.filtering.segments import MOST_SAMPLES, Margins
from gwqmf.filtering.strain import Strain

WELCH_SECONDS = 4.0
RINGDOWN_SECONDS = 0.25
LEAST_SECONDS = 8.0


@dataclass(frozen=True)
class Prepared:
    """The segments' problems, and what the user should know of how they were made."""

    problems: list[Problem]
    warnings: list[str]


@dataclass(frozen=True, kw_only=True)
class Preparation:
    """How strain is conditioned and cut. Rates are in Hz and lengths in seconds."""

    sample_rate: float
    low_frequency: float
    segment_length: float | None = None

    def __post_init__(self) -> None:
        require_positive("--sample-rate", self.sample_rate)
        require_positive("--low-frequency-cutoff", self.low_frequency)
        if self.segment_length is not None:
            require_positive("--segment-length", self.segment_length)

    @property
    def edge_seconds(self) -> float:
        """Spoiled at each end: the taper or the high-pass, and then the whitening filter."""
        high_pass = 8 / self.low_frequency
        return max(conditioning.TAPER_SECONDS, high_pass) + WELCH_SECONDS / 2

    def check(self, strain: Strain) -> None:
        """Refuse strain that no bank could be searched on. This is quick."""
        rate = min(self.sample_rate, strain.sample_rate)
        if self.low_frequency >= 0.45 * rate:
            raise InputError(
                f"--low-frequency-cutoff {self.low_frequency:g} Hz leaves no band at a sample "
                f"rate of {rate:g} Hz; lower it, or raise --sample-rate"
            )
        finite = np.isfinite(strain.samples)
        needed = max(LEAST_SECONDS, math.ceil(2 * self.edge_seconds) + 2)
        if len(finite) and not finite.any():
            raise InputError(f"the data are all NaN: 0 s are good, and {needed:g} s are needed")
        if not finite.all():
            first, last = strain.gps_start + np.flatnonzero(~finite)[[0, -1]] / strain.sample_rate
            raise InputError(
                f"the data hold NaN between GPS {first:.3f} and {last:.3f}; choose a good span "
                f"with --gps-start-time and --gps-end-time"
            )
        if strain.duration < needed:
            raise InputError(
                f"too little data: {strain.duration:g} s are good, and {needed:g} s are needed"
            )

    def prepare(self, strain: Strain, bank: Bank, curve: NoiseCurve | str | None) -> Prepared:
        """`curve` is a noise curve, a model's name, or None to estimate it from `strain`."""
        self.check(strain)
        warnings = []
        rate = min(self.sample_rate, strain.sample_rate)
        if rate < self.sample_rate:
            warnings.append(f"the data are searched at their own rate of {rate:g} Hz")
        clean = conditioning.high_pass(conditioning.resample(strain, rate), self.low_frequency)
        edge = math.ceil(self.edge_seconds * rate)
        margins = Margins(edge, edge + math.ceil(RINGDOWN_SECONDS * rate))
        seconds = bank.durations(self.low_frequency)
        lengths = np.ceil(np.clip(seconds * rate, 0, 2**60)).astype(np.int64)
        total = len(clean.samples)
        size = self._segment_samples(rate) or margins.segment_length(
            total, int(lengths[lengths < total].max(initial=0)), rate
        )
        room = margins.longest_template(total, size)
        fits = lengths <= room
        if not fits.all():
            warnings.append(_too_long(seconds[~fits], len(bank), room / rate, total, size, rate))
            if not fits.any():
                raise InputError(f"no template fits: {warnings[-1]}")
        band = Band(rate / size, size // 2, self.low_frequency)
        weights = _weights(clean, curve, band, warnings)
        earliest = np.where(fits, margins.before + lengths, size)
        problems = [
            Problem(
                data=conditioning.whiten(
                    conditioning.taper(clean.samples[part.start : part.start + size], rate),
                    weights,
                    rate,
                ),
                weights=weights,
                bank=bank,
                earliest=earliest,
                span=part.span,
                sample_rate=rate,
                low_frequency=self.low_frequency,
                gps_start=clean.gps_start + part.start / rate,
                detector=clean.detector,
            )
            for part in margins.segments(total, size, int(lengths[fits].max()))
        ]
        return Prepared([problem for problem in problems if len(problem.searched)], warnings)

    def _segment_samples(self, rate: float) -> int | None:
        if self.segment_length is None:
            return None
        if self.segment_length <= 2 * self.edge_seconds + 1:
            raise InputError(
                f"--segment-length {self.segment_length:g} s is too short: {self.edge_seconds:g} s "
                f"at each end are spoiled by the taper and the filters"
            )
        size = 2 * round(self.segment_length * rate / 2)
        require_count("the number of samples in --segment-length", size, most=MOST_SAMPLES)
        return size


def _too_long(
    seconds: FloatArray, count: int, room: float, total: int, size: int, rate: float
) -> str:
    holder, cure = f"{total / rate:g} s of data", "give more data"
    if size < total:
        holder, cure = f"segments of {size / rate:g} s", "raise --segment-length"
    span = " to ".join(dict.fromkeys(f"{s:.1f}" for s in (seconds.min(), seconds.max())))
    return (
        f"{len(seconds):,} of {count:,} templates are left out, as they last {span} s and "
        f"{holder} hold {max(room, 0):.1f} s at most; {cure} or raise --low-frequency-cutoff"
    )


def _weights(
    clean: Strain, curve: NoiseCurve | str | None, band: Band, warnings: list[str]
) -> FloatArray:
    """1 / ASD in each bin of `band`."""
    if curve is None:
        seconds = WELCH_SECONDS if clean.duration >= 4 * WELCH_SECONDS else WELCH_SECONDS / 2
        if seconds < WELCH_SECONDS:
            warnings.append(
                f"{clean.duration:g} s of data give only a rough noise estimate, which can move "
                f"SNRs by 10% or more; give {4 * WELCH_SECONDS:g} s or more, or a noise curve"
            )
        curve = noise.without_roll_off(noise.welch_curve(clean.samples, clean.sample_rate, seconds))
        weights = noise.shorten_filter(curve.on(band) ** -0.5, round(seconds * clean.sample_rate))
    else:
        curve = noise.model_curve(curve, band) if isinstance(curve, str) else curve
        weights = curve.on(band) ** -0.5
    top, nyquist = np.flatnonzero(weights)[-1] * band.spacing, band.bins * band.spacing
    if top < 0.99 * nyquist:
        warnings.append(f"{curve.name} ends at {top:.0f} Hz, so the band does too")
    return weights
