"""Allen's chi-squared test (gr-qc/0405045): does the SNR build up as the template's should?"""

import numpy as np

from gwqmf.filtering.problem import Problem

BINS = 16


def reduced_chisq(problem: Problem, index: int, sample: int) -> float | None:
    """Chi-squared per degree of freedom, over `BINS` bands of equal template power.

    It is 1 on average in Gaussian noise, with or without a signal that matches the template.
    None if the template's power lies in a single frequency bin.
    """
    power = np.abs(problem.template(index)) ** 2
    bands = np.minimum((np.cumsum(power) - power / 2) * BINS, BINS - 1).astype(np.int64)
    terms = problem.terms(index, sample)
    shares = np.bincount(bands, power)
    parts = np.bincount(bands, terms.real) + 1j * np.bincount(bands, terms.imag)
    used = shares > 0
    if used.sum() < 2:
        return None
    excess = np.abs(parts - shares * terms.sum())[used] ** 2 / shares[used]
    return float(excess.sum() / (2 * used.sum() - 2))


def reweighted_snr(snr: float, chisq: float) -> float:
    """The SNR, lowered where the reduced chi-squared exceeds 1: PyCBC's "new SNR"."""
    return float(snr * ((1 + max(chisq, 1) ** 3) / 2) ** (-1 / 6))


def looks_like_a_glitch(snr: float, chisq: float) -> bool:
    """Whether chi-squared is more than noise and a template's mismatch to a merger explain."""
    return chisq > 2 + 0.15 * snr**2 / (2 * BINS - 2)
