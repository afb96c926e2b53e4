"""The operators that Algorithms 2 and 3 amplify, alone and after Grover steps."""

import math
from functools import partial

import numpy as np

from gwqmf.circuits.catalog.amplifying import amplified, evenly
from gwqmf.circuits.catalog.estimators import OF_QMCI, spread_of_qmci
from gwqmf.circuits.catalog.problems import GOAL, MEMORY, MODEL, CircuitSearch
from gwqmf.circuits.catalog.recipe import Built, Recipe, Settings
from gwqmf.circuits.search.fft import FftMark
from gwqmf.circuits.search.fft_tuned import TunedFftMark
from gwqmf.circuits.search.mark import Mark
from gwqmf.rounding.fft import RoundedFft, require_power_of_two
from gwqmf.rounding.fft_tuned import TunedFft, gaussian_sums, measured_sums
from gwqmf.rounding.qmci import qmci_marks
from gwqmf.rounding.summand import RoundedSummand


def _search(s: Settings, *, tuned: bool = False) -> Built:
    search = CircuitSearch(s, tuned=tuned)
    qmci, threshold = search.qmci, search.goal.rho_mid
    return amplified(
        Mark(search.summand, qmci, threshold, search.memory.in_gates),
        s.iterations or 0,
        distribution=lambda: evenly(qmci_marks(search.summand, qmci.words, qmci.pivots, threshold)),
        starts={"time": search.model.span[0], "phase": 0, "template": 0},
        spread_bits=spread_of_qmci(search),
        parameters=search.described_qmci() | {"threshold": threshold},
        warnings=search.qmci_warnings(),
        miss=search.tuned.amplifier.delta if tuned else None,
    )


def _fft(s: Settings) -> Built:
    search = CircuitSearch(s)
    threshold = search.goal.rho_soft
    if s.bits is None:
        words = RoundedFft.for_error(search.model, search.goal.epsilon / 10)
    else:
        words = RoundedFft(RoundedSummand(search.model, s.bits))
    facts = {"word_bits": words.word_bits, "rounding_error": words.error, "threshold": threshold}
    return amplified(
        FftMark(words, threshold, search.memory.in_gates),
        int(search.tiny) if s.iterations is None else s.iterations,
        distribution=lambda: evenly(np.array(words.marks(threshold), dtype=np.float64)),
        starts={"template": 0},
        spread_bits=1,
        parameters=search.described(words.summand) | facts,
        warnings=search.rounding_warnings(words.error),
    )


def _fft_tuned(s: Settings) -> Built:
    search = CircuitSearch(s)
    model, goal = search.model, search.goal
    require_power_of_two(model.samples)
    if model.assumed and not search.tiny:
        sums = gaussian_sums(model, search.planned_sizes.norm)
    else:
        sums = measured_sums(model)
        sums[-1] = max(sums[-1], s.norm or 0)
    words = TunedFft(model, sums, goal.epsilon)
    bits = words.widths[0]
    if s.bits not in (None, bits):
        words = TunedFft(model, sums, math.ldexp(goal.epsilon, bits - s.bits))
    facts = {
        "bits": s.bits or bits,
        "unit": words.unit,
        "norm": sums[-1],
        "word_bits": words.widths[0],
        "snr_bits": words.snr_bits,
        "rounding_error": words.error,
        "threshold": goal.rho_mid,
    }
    coarse = f"rounding may move an SNR by {words.error:.3g}, over epsilon; raise --bits"
    return amplified(
        TunedFftMark(words, goal.rho_mid, search.memory.in_gates),
        int(search.tiny) if s.iterations is None else s.iterations,
        distribution=lambda: evenly(np.array(words.marks(goal.rho_mid), dtype=np.float64)),
        starts={"template": 0},
        spread_bits=1,
        parameters=search.facts() | facts,
        warnings=(coarse,) * (words.error > goal.epsilon),
        miss=goal.delta,
    )


_OF_FFT = MODEL | {"samples": 32, "templates": 8} | MEMORY | GOAL | {"iterations": None}
RECIPES = {
    "mark": Recipe("O_AE, which flags the cells that QMCI finds loud", OF_QMCI, _search),
    "search": Recipe("G^j O_AE, as Algorithm 3 runs it", OF_QMCI | {"iterations": 1}, _search),
    "qmci-tuned": Recipe(
        "O_AE with tuned sizes, in one fixed-point stage",
        OF_QMCI | {"norm": None, "iterations": 1},
        partial(_search, tuned=True),
    ),
    "fft": Recipe("Algorithm 2's oracle: an FFT, the maximum and the comparison", _OF_FFT, _fft),
    "fft-tuned": Recipe(
        "Algorithm 2's oracle with tuned arithmetic, in one fixed-point stage",
        _OF_FFT | {"delta": 0.01, "norm": None},
        _fft_tuned,
    ),
}
