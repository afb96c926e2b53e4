"""The arithmetic of `fft-tuned`: its gates against integers, and those against float64."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gwqmf
from gwqmf import InputError
from gwqmf.algorithms import ALGORITHMS
from gwqmf.circuits.catalog import build
from gwqmf.circuits.core.circuit import word_of
from gwqmf.circuits.core.lowering import lower
from gwqmf.circuits.output.simulation import State
from gwqmf.circuits.search.fft_tuned import Reaches, TunedFftMark
from gwqmf.circuits.search.split_radix import PARTS, HalvingButterfly, Shear
from gwqmf.emulation.goal import Goal
from gwqmf.emulation.plan import Sizes
from gwqmf.filtering.problem import Problem
from gwqmf.pipeline.lattices import cached_lattice
from gwqmf.rounding import shears
from gwqmf.rounding.arithmetic import signed
from gwqmf.rounding.fft_tuned import TunedFft, gaussian_sums, measured_sums
from gwqmf.rounding.grid import GridModel
from gwqmf.rounding.model import model_of
from tests.algorithms.cases import emulate
from tests.circuits.running import (
    Rows,
    assert_count_is_of_the_gates,
    distance,
    planted_problem,
    run,
)
from tests.events import EVENTS
from tests.filtering.scans import scan_of


def words_for(model, error):
    return TunedFft(model, measured_sums(model), error)


class Shifted(GridModel):
    """As in a real lattice, some coordinates are negative and each template has a shift."""

    def placement(self, template):
        place = super().placement(template)
        signs = tuple(c * (-1) ** axis for axis, c in enumerate(place.coordinates))
        return place._replace(coordinates=signs, shift=0.013 * (template - 8))


def grid_series(model, template):
    ramp = np.exp(2j * np.pi * model.placement(template).shift * np.arange(model.bins))
    terms = (ramp * model.template(template)).conj() * model.whitened
    return np.fft.ifft(terms, model.samples, norm="forward")


def changed(bloq, **inputs):
    """The signed words that a circuit leaves in place of its inputs."""
    block = lower(bloq)
    state = Rows(block.width, len(next(iter(inputs.values()))))
    for name, values in inputs.items():
        state.write(bloq.layout[name], values.tolist())
    state.run(block)
    return {n: [signed(v, len(bloq.layout[n])) for v in state.read(bloq.layout[n])] for n in inputs}


def after_the_gates(mark):
    """For each template, its flag and the words of all M times."""
    block, words = lower(mark), mark.words
    state = State(block.width)
    state.run(block)

    def part(name, time):
        word = word_of(mark.layout[name], time, words.widths[0])[words.cut : words.widths[-1]]
        return [signed(value, words.snr_bits) for value in state.read(word)]

    series = np.array([[part(name, time) for name in PARTS] for time in range(words.model.samples)])
    order = np.argsort(state.read(mark.layout["template"]))
    return np.array(state.read(mark.layout["flag"]))[order], series.transpose(2, 0, 1)[order]


@given(st.integers(3, 9), st.integers(0, 2**9), st.floats(5, 30), st.integers(0, 2**32))
def test_a_turn_keeps_its_bound(places, power, precision, seed):
    twiddles, number = shears.Twiddles(2**places, 2**-precision), complex(seed, seed % 1009 - 504)
    quarters, constants = twiddles.steps(power)
    assert max(map(len, constants)) <= shears.most_digits(twiddles.tolerance)
    got = complex(*shears.turned((int(number.real), int(number.imag)), quarters, constants))
    exact = (number + 0.5 + 0.5j) * np.exp(2j * np.pi * power / 2**places)
    stretch, slip = shears.turn_errors(twiddles.tolerance)
    assert abs(got + 0.5 + 0.5j - exact) <= stretch * abs(exact) + slip


@pytest.mark.parametrize("power", [1, -3, 5, 7, 8])
def test_a_shear_is_right_for_every_word(power):
    source, total = np.arange(-256, 256), np.random.default_rng(0).integers(-256, 256, 512)
    for constant in shears.Twiddles(64, 2**-11).steps(power)[1][:2]:
        got = changed(Shear(9, constant, 6), source=source, total=total)["total"]
        sums = (
            int(t) + shears.sheared(int(s), constant) for s, t in zip(source, total, strict=True)
        )
        assert got == [signed(each, 9) for each in sums]


def test_a_butterfly_halves_every_sum_and_difference():
    a, b = (each.ravel() for each in np.mgrid[-8:8, -8:8])
    got = changed(HalvingButterfly(4), a=a, b=b)
    assert (got["a"], got["b"]) == (list((a + b) >> 1), list((a - b) >> 1))


@pytest.mark.parametrize("least", [1, 2, 3, 50, 51, 290, 1100, 4**6 - 1])
def test_the_comparison_is_that_of_the_squares(least):
    x, y = (each.ravel() for each in np.mgrid[-16:16, -16:16])
    got = run(Reaches(5, least), real=x, imaginary=y)["result"]
    assert got == list((2 * x + 1) ** 2 + (2 * y + 1) ** 2 >= least)


@settings(max_examples=20)
@given(st.integers(2, 7), st.floats(-4, 1), st.floats(0, 3), st.integers(0, 99))
def test_every_snr_is_within_the_bound_of_a_float64_fft(places, precision, loudness, seed):
    problem = planted_problem(2**places, 2, template=1, time=3, snr=10**loudness, seed=seed)
    words = words_for(model_of(problem), 10**precision)
    for template in range(2):
        errors = np.abs(words.snrs(template) - problem.snr_series(template))
        assert errors.max() <= words.error < 10**precision


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [GridModel(4, 2), GridModel(32, 2), Shifted(16, 17, segments=3, listed=True)],
    ids=["no twiddle", "bin by bin", "groups and segments"],
)
def test_the_gates_give_the_integers_and_so_the_float64_fft(model):
    words = words_for(model, 0.5)
    # No time reaches this threshold, so none is moved.
    mark = TunedFftMark(words, 1000)
    flags, series = after_the_gates(mark)
    assert not flags.any()
    for template, own in enumerate(series):
        assert own.tolist() == [list(z) for z in words.series(template)]
        snrs = (own + 0.5) @ [1, 1j] * words.snr_unit
        assert np.abs(snrs - grid_series(model, template)).max() <= words.error < 0.5
    assert_count_is_of_the_gates(mark)


@pytest.mark.slow
def test_the_flag_keeps_the_promise_at_both_thresholds_and_only_in_clean_data():
    rows = np.zeros((5, 8))
    rows[0, 1:4], rows[1:, 4:] = 1, 1
    data = np.array([0, *[(8 - 1e-9) / 3**0.5] * 3, *[(9 + 1e-9) / 2] * 4])
    delay = np.exp(-2j * np.pi * 5 * np.arange(8) / 16)
    problem = Problem.from_whitened(data * delay, rows)
    problem = replace(problem, earliest=np.array([0, 0, 5, 8, 16]))
    mark = build("fft-tuned", problem, {"iterations": 0}).bloq
    assert after_the_gates(mark)[0].tolist() == [0, 1, 1, 0, 0]
    assert_count_is_of_the_gates(mark)


@pytest.mark.slow
def test_a_stage_finds_the_template_as_often_as_the_emulator_says():
    rows = np.eye(4)[[1, 1, 2, 2, 3, 1]]
    problem = Problem.from_whitened([0, 7.9j, -3, 9.1 * 1j**0.3], rows)
    search = ALGORITHMS["fft-tuned"].fit(scan_of(problem), Goal(), np.random.default_rng(0))
    result = gwqmf.circuit("fft-tuned", problem=problem, iterations=2, simulate=True)
    assert result.probabilities[4] == pytest.approx(search.flag_probability(5), abs=1e-9)
    assert distance(result.probabilities, result.expected) < 1e-9


@pytest.mark.slow
def test_a_lattice_on_real_data_is_filtered_within_the_bound(data):
    bank = cached_lattice(mass_range=(28, 45), max_spin=0.2)
    settings = {"sample_rate": 1024, "segment_length": 8, "low_frequency_cutoff": 22}
    problem = gwqmf.problems(data / EVENTS["GW150914-H1"].file, bank=bank, **settings)[1]
    words, template = words_for(model_of(problem), 0.5), int(problem.searched[-1])
    errors = np.abs(words.snrs(template) - problem.snr_series(template))
    assert errors.max() <= words.error < 0.5
    assumed = gaussian_sums(words.model, words.sums[-1])
    assert all(own <= bound for own, bound in zip(words.sums, assumed, strict=True))


@pytest.mark.parametrize(
    ("snr", "low", "high"), [(7.99, 0, 0), (8.01, 0, 0.99), (8.99, 0, 0.99), (9.01, 0.99, 0.99)]
)
def test_the_emulator_leaves_the_gap_open_and_draws_from_its_middle_up(snr, low, high):
    problem = Problem.from_whitened([0, snr, 0, 0], np.eye(4)[1:])
    result = emulate(problem, "fft-tuned", find="count", trials=20)
    assert np.minimum(result.alarm_probability, 0.99).tolist() == [low, high]
    assert bool(result.trials.alarms) == (snr > 8.5) == result.count.true
    assert result.count.true_error == (8 < snr < 9)


def test_sizes_alone_leave_room_for_gaussian_noise():
    for seed in range(5):
        model = GridModel(2**14, 1, gamma=0.71, seed=seed)
        bounds = gaussian_sums(model, model.norm_bound)
        assert all(own <= bound for own, bound in zip(measured_sums(model), bounds, strict=True))


def test_the_digits_of_a_long_transform_are_scaled_closely_from_fewer_roots(monkeypatch):
    exact = shears.Twiddles(2**16, 1e-5).shear_counts
    monkeypatch.setattr(shears, "MOST_LISTED_ROOTS", 2**13)
    scaled = shears.Twiddles(2**16, 1e-5).shear_counts
    assert scaled.shears == pytest.approx(exact.shears, rel=0.005)
    assert sum(scaled.digits.values()) == pytest.approx(sum(exact.digits.values()), rel=0.005)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"samples": 12}, "power of two"),
        ({"samples": 64, "norm": 2}, "raise `norm`"),
        ({"samples": 4, "bits": 60}, "lower `bits`"),
    ],
)
def test_what_the_words_cannot_hold_is_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        lower(build("fft-tuned", None, given).bloq)


def test_words_that_break_the_promise_get_a_warning():
    usual = build("fft-tuned", None, {})
    assert not usual.warnings
    (warning,) = build("fft-tuned", None, {"bits": usual.parameters["bits"] - 1}).warnings
    assert "raise --bits" in warning


@pytest.mark.slow
def test_the_estimate_counts_this_circuit_and_beats_the_printed_one():
    sizes = Sizes(samples=2**20, templates=10**6, points=2**20 * 10**6, gamma=2.65, norm=539)
    tuned, printed = (gwqmf.cost(sizes, name) for name in ("fft-tuned", "fft"))
    again = gwqmf.circuit(**tuned.circuit)
    assert (again.name, again.qubits) == ("fft-tuned", tuned.logical_qubits)
    assert tuned.toffolis == pytest.approx(tuned.queries * again.toffolis, rel=1e-6)
    assert 30 * again.toffolis < printed.toffolis / printed.queries


def test_a_network_shares_the_error_among_its_detectors():
    sizes = Sizes(samples=64, templates=4, points=1024, gamma=3.7, norm=40, detectors=4, delays=4)
    found = gwqmf.cost(sizes, "fft-tuned")
    one = gwqmf.circuit(**found.circuit)
    assert math.hypot(*[one.parameters["rounding_error"]] * 4) < Goal().epsilon
    assert (one.parameters["threshold"], found.logical_qubits) == (8.5, 4 * one.qubits)
    assert "coincidence" in found.parts
