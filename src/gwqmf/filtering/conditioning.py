"""From raw strain to whitened Fourier coefficients."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import scipy.fft
import scipy.signal

from gwqmf.arrays import ComplexArray, FloatArray
from gwqmf.errors import InputError
from gwqmf.filtering.strain import Strain

TAPER_SECONDS = 1.0
_STOP_DECIBELS = 120
_MOST_POLYPHASE = 2**14


def resample(strain: Strain, sample_rate: float) -> Strain:
    """Lower the rate without delay. The gain is 1 up to 98% of the new Nyquist frequency."""
    if sample_rate == strain.sample_rate:
        return strain
    ratio = Fraction(sample_rate / strain.sample_rate).limit_denominator(_MOST_POLYPHASE)
    if abs(ratio * strain.sample_rate / sample_rate - 1) > 1e-10:
        raise InputError(
            f"cannot resample {strain.sample_rate:.12g} Hz to {sample_rate:.12g} Hz, as their "
            f"ratio is no simple fraction; give --sample-rate as the data's rate or a half of it"
        )
    up, down = ratio.numerator, ratio.denominator
    length, beta = scipy.signal.kaiserord(_STOP_DECIBELS, 0.04 / down)
    taps = scipy.signal.firwin(length | 1, 1 / down, window=("kaiser", beta))
    samples = scipy.signal.resample_poly(
        strain.samples, up, down, window=taps, padtype="antireflect"
    )
    return replace(strain, samples=samples, sample_rate=sample_rate)


def high_pass_taps(sample_rate: float, low_frequency: float) -> FloatArray:
    """A filter with gain 1 from `low_frequency` up, and 1e-6 under half of it."""
    length, beta = scipy.signal.kaiserord(_STOP_DECIBELS, low_frequency / sample_rate)
    return scipy.signal.firwin(
        length | 1, 0.75 * low_frequency, window=("kaiser", beta), pass_zero=False, fs=sample_rate
    )


def high_pass(strain: Strain, low_frequency: float) -> Strain:
    """Remove the seismic noise under the band, without delay."""
    taps = high_pass_taps(strain.sample_rate, low_frequency)
    padded = np.pad(strain.samples, len(taps) // 2, mode="reflect", reflect_type="odd")
    return replace(strain, samples=scipy.signal.oaconvolve(padded, taps, mode="valid"))


def taper(samples: FloatArray, sample_rate: float) -> FloatArray:
    """`samples` under a Tukey window that rises and falls in `TAPER_SECONDS`."""
    share = 2 * TAPER_SECONDS * sample_rate / len(samples)
    return samples * scipy.signal.windows.tukey(len(samples), share)


def whiten(samples: FloatArray, weights: FloatArray, sample_rate: float) -> ComplexArray:
    """w_k = 2 s(f_k) / sqrt(S(f_k) T), after padding `samples` with zeros to M = 2 len(weights).

    Nothing is rescaled for the taper: where a template is searched, the window is 1.
    """
    count = 2 * len(weights)
    return scipy.fft.rfft(samples, count)[:-1] * weights * (2 / np.sqrt(count * sample_rate))
