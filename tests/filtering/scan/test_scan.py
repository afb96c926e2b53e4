from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gwqmf
from gwqmf.banks.table import TableBank
from gwqmf.errors import InputError
from gwqmf.filtering.cells import Cells
from gwqmf.filtering.problem import Problem
from gwqmf.filtering.scan import batch_filter, sampling
from gwqmf.filtering.scan.assembly import scan_here
from gwqmf.filtering.scan.loudest import loudest_cell
from gwqmf.filtering.triggers import ClusteredTriggers
from gwqmf.filtering.vetoes import TriggerTests, vetoes_of
from gwqmf.pipeline.lattices import cached_lattice
from tests.filtering.scans import (
    assert_as_in_float64,
    assert_identical,
    noise_network,
    noise_problem,
    random_bank,
    scan_of,
)

GW150914 = "strain/H-H1_LOSC_4_V2-1126259446-32.hdf5"


@pytest.fixture(autouse=True)
def exact_rows(monkeypatch):
    """The rows that fell back to float64. Even a small bank goes to the fast filter first."""
    rows, exactly = [], batch_filter.filter_exactly
    monkeypatch.setattr(batch_filter, "_LEAST_FAST_WORK", 0)
    monkeypatch.setattr(batch_filter, "filter_exactly", lambda *a: rows.append(a[2]) or exactly(*a))
    return rows


@given(st.integers(2, 24), st.integers(1, 5), st.sampled_from([0, 0.5, 2]), st.integers(0, 999))
def test_cells_are_those_of_the_papers_sum(bins, rows, floor, seed):
    rng = np.random.default_rng(seed)
    data, *templates = rng.standard_normal((rows + 1, 2 * bins)).view(complex)
    scan = scan_of(Problem.from_whitened(data, templates), floor)
    turns = np.exp(2j * np.pi * np.outer(np.arange(2 * bins), np.arange(1, bins)) / (2 * bins))
    for index, template in enumerate(templates):
        z = turns @ (template[1:].conj() * data[1:]) / np.linalg.norm(template[1:])
        cells = scan.cells.of_template(index)
        np.testing.assert_array_equal(cells.samples[:, 0], np.flatnonzero(np.abs(z) >= floor))
        np.testing.assert_allclose(cells.snrs, z[cells.samples], atol=scan.tolerance)


def test_the_fast_filter_keeps_the_cells_of_the_papers_sum(exact_rows):
    problem = noise_problem(random_bank(3, (30, 50)), 2**12, snr=12)
    scan = scan_of(problem, 3.0)
    assert not exact_rows
    for index in range(3):
        times = np.arange(2**12)[problem.times(index)]
        roots = np.exp(2j * np.pi * np.arange(2**12) / 2**12)
        terms = problem.template(index).conj() * problem.data
        z = np.array([terms @ roots[j * np.arange(2**11) % 2**12] for j in times])
        np.testing.assert_array_equal(
            scan.cells.of_template(index).samples[:, 0], times[np.abs(z) >= 3]
        )
        np.testing.assert_allclose(
            scan.cells.of_template(index).snrs[:, 0], z[np.abs(z) >= 3], atol=1e-3
        )


@pytest.mark.slow
@pytest.mark.parametrize("glitch", [0, 50, 5000])
@pytest.mark.parametrize("kind", ["table", "lattice"])
def test_real_strain_with_and_without_a_glitch(data, exact_rows, kind, glitch):
    bank = random_bank(40) if kind == "table" else cached_lattice(mass_range=(30, 45), max_spin=0.3)
    [problem] = gwqmf.problems(data / GW150914, bank=bank)
    f = problem.band.frequencies
    blip = np.exp(-(((f - 90) / 70) ** 2) - 2j * np.pi * 21 * f) * problem.weights
    scan = scan_of(replace(problem, data=problem.data + glitch * blip / np.linalg.norm(blip)))
    loudest = scan.peak_samples[scan.peaks.argmax(), 0] / problem.sample_rate
    assert loudest == pytest.approx(21 if glitch else 16.43, abs=0.1)
    assert len(exact_rows) <= len(bank) / 4
    assert_as_in_float64(scan)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("approximant", "masses", "samples", "snr"),
    [
        ("IMRPhenomD", (5, 100), 2**16, 200),
        ("IMRPhenomD", (5, 100), 2**16, 700),
        ("IMRPhenomXAS", (10, 50), 2048 * 45, 3000),
        ("SPAtmplt", (1.3, 1.6), 2**19, 1000),
        ("IMRPhenomD", (100, 300), 2**14, 15),
        ("IMRPhenomXAS", (5, 100), 2**15, 30),
        ("IMRPhenomPv2", (5, 100), 2**15, 30),
        ("IMRPhenomD_NRTidalv2", (1.3, 1.6), 2**19, 12),
        ("IMRPhenomXHM", (5, 100), 2**15, 30),
        ("IMRPhenomXPHM", (5, 100), 2**15, 30),
        ("IMRPhenomD", (5, 100), 2048 * 45, 100),
        ("IMRPhenomD", (30, 50), 512 * 509, 100),
        ("TaylorF2", (3, 10), 2**17, 12),
        ("SPAtmplt", (1.3, 1.6), 2**19, 12),
        ("SPAtmplt", (20, 60), 2**15, 12),
    ],
)
def test_a_loud_signal(exact_rows, approximant, masses, samples, snr):
    scan = scan_of(noise_problem(random_bank(8, masses, approximant), samples, snr))
    assert scan.peaks[0, 0] == pytest.approx(snr, abs=4)
    assert len(exact_rows) <= 2
    assert_as_in_float64(scan)


def inclined_bank(size):
    sources = random_bank(size, (5, 60)).sources
    angles = np.random.default_rng(0).uniform(0, np.pi, (2, size))
    extras = {"inclination": angles[0], "coa_phase": angles[1], "multibanding": 0}
    return TableBank(*sources.columns, approximant="IMRPhenomXHM", **extras)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("samples", "snrs"), [(2**15, (0,)), (2**15, (100,)), (2048 * 45, (20,)), (2**15, (12, 9))]
)
def test_higher_modes_that_beat_stay_on_the_fast_path(exact_rows, samples, snrs):
    scan = scan_here(noise_network(inclined_bank(40), samples, snrs), 8.0)
    assert len(exact_rows) <= 6
    assert_as_in_float64(scan)


@pytest.mark.slow
def test_beating_smooth_and_slow_rows_mix_and_a_mode_may_be_absent(exact_rows):
    # Equal bodies have no odd modes.
    masses, inclinations = [30, 30, 20, 40, 20, 25], [1, 1, 1, 0, np.pi, np.pi / 2]
    extras = {"inclination": inclinations, "multibanding": [0, 1, 0, 0, 0, 0]}
    bank = TableBank(masses, 20, approximant="IMRPhenomXHM", **extras)
    scan = scan_of(noise_problem(bank, snr=30))
    assert exact_rows == [1]
    assert (np.diff(scan.cells.templates) >= 0).all()
    assert_as_in_float64(scan)


@pytest.mark.slow
def test_the_chi_squared_of_beating_modes_is_that_of_the_whole_waveform(monkeypatch):
    problem, cells = noise_problem(inclined_bank(4), snr=15), [(row, 2**14) for row in range(4)]
    expected = [vetoes_of(problem, *cell) for cell in cells]
    monkeypatch.setattr(Problem, "template", None)
    np.testing.assert_allclose(TriggerTests(problem)(cells), expected, rtol=1e-3, atol=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("snrs", [(500,), (1500,), (1200, 9)])
def test_a_bank_that_a_very_loud_signal_rings_stays_on_the_fast_path(exact_rows, snrs):
    scan = scan_here(noise_network(random_bank(520), 2**15, snrs), 8.0, time_slides=False)
    assert len(scan.passing) == 520
    assert len(exact_rows) <= 10
    assert_as_in_float64(scan)


@pytest.mark.slow
@pytest.mark.parametrize("nudge", [-1e-3, -1e-4, -1e-9, 1e-9, 1e-4, 1e-3])
def test_a_close_call_beside_a_very_loud_signal_falls_on_the_right_side(nudge):
    problem = noise_problem(random_bank(1), snr=900)
    sizes = np.abs(problem.snr_series(0))
    sample = np.abs(sizes[1000:-1000] - 8).argmin() + 1000
    assert (sample in scan_of(problem, sizes[sample] + nudge).cells.samples) == (nudge < 0)


@given(
    st.sampled_from(["IMRPhenomD", "IMRPhenomXAS", "IMRPhenomPv2", "TaylorF2", "SPAtmplt"]),
    st.lists(st.floats(0, 4.5).map(np.exp), min_size=2, max_size=2),
    st.lists(st.floats(-1, 1), min_size=2, max_size=2),
    st.sampled_from([(2048.0, 20.0), (4096.0, 10.3), (1000.0, 24.0)]),
)
def test_any_binary_and_band(approximant, masses, spins, band):
    bank = TableBank(*masses, *spins, approximant=approximant)
    assert_as_in_float64(scan_of(noise_problem(bank, 2**14, 10, rate=band[0], low=band[1]), 4.0))


def test_what_the_fast_filter_does_not_know_is_filtered_in_float64(exact_rows):
    class Delayed(TableBank):
        def waveform(self, index, band):
            return super().waveform(index, band) * np.exp(-2j * band.frequencies)

    for problem in (
        noise_problem(Delayed([30, 20], 20), snr=20),
        noise_problem(TableBank([40, 30], 8, approximant="IMRPhenomXHM", inclination=1), snr=20),
        noise_problem(random_bank(2), 30_000, snr=20),
        noise_problem(random_bank(2), 512 * 521, snr=20),
    ):
        assert_as_in_float64(scan_of(problem))
    assert exact_rows == [0, 1] * 4


@pytest.mark.parametrize("nudge", [-1e-9, 1e-9])
@pytest.mark.parametrize("offset", [0, 2])
def test_a_cell_a_hair_from_the_floor_falls_on_the_right_side(nudge, offset):
    problem = noise_problem(random_bank(1), snr=9)
    sizes = np.abs(problem.snr_series(0))
    sample = sizes.argmax() + offset
    assert (sample in scan_of(problem, sizes[sample] + nudge).cells.samples) == (nudge < 0)


@pytest.mark.parametrize("held", [2**22, 700])
def test_too_many_cells_are_sampled_and_a_loud_event_drowns_no_other(monkeypatch, held):
    problem = noise_problem(random_bank(30, (20, 30)), snr=60)
    turns = np.arange(2**14) * 6000 / 2**15
    problem = replace(
        problem, data=problem.data + 9 * problem.template(0) * np.exp(-2j * np.pi * turns)
    )
    whole = scan_of(problem).cells
    for name, value in ("MOST_WHOLE", 512), ("MOST_WHOLE_IN_NETWORK", 512), ("_MOST_HELD", held):
        monkeypatch.setattr(sampling, name, value)
    part = scan_of(problem).cells
    assert len(part) < 1500 < len(whole) / 2
    for least in np.linspace(8, 55, 20):
        above = (part.statistics >= least) * 1.0
        true = (whole.statistics >= least).sum()
        assert abs(part.weights @ above - true) <= part.sampling_margin(above) <= 0.7 * true
    quiet, kept = (each.take(each.samples[:, 0] < 8192) for each in (whole, part))
    assert len(quiet) > 8
    assert (
        np.sort(quiet.statistics)[-8:].tolist()
        == np.sort(kept.statistics[kept.weights == 1])[-8:].tolist()
    )


def test_cells_of_nearly_one_snr_are_thinned_too_and_the_loudest_stay(monkeypatch):
    monkeypatch.setattr(sampling, "MOST_WHOLE", 256)
    monkeypatch.setattr(sampling, "MOST_WHOLE_IN_NETWORK", 256)
    rng, count = np.random.default_rng(0), 20_000
    snrs = 1000 + 1e-4 * rng.permutation(count)[:, None]
    sample = sampling.CellSample(2048, rng)
    sample.add(Cells.of(0, rng.integers(4096, size=snrs.shape), snrs))
    kept = sample.cells()
    # The cell of rank r stays with probability 64 / r.
    assert len(kept) == pytest.approx(64 * (1 + np.log(count / 64)), rel=0.2)
    loudest = np.sort(kept.statistics[kept.weights == 1])[-64:]
    np.testing.assert_allclose(loudest, np.sort(snrs.ravel())[-64:], atol=4e-5, rtol=0)


def test_the_sample_does_not_depend_on_the_parts_in_which_the_cells_come(monkeypatch):
    cells, found = scan_of(noise_problem(random_bank(30, (20, 30)), snr=60)).cells, []
    monkeypatch.setattr(sampling, "_MOST_HELD", 900)
    monkeypatch.setattr(sampling, "MOST_WHOLE_IN_NETWORK", 256)
    for step in 37, 1000:
        sample = sampling.CellSample(2048, np.random.default_rng(0))
        for start in range(0, len(cells), step):
            sample.add(cells.take(slice(start, start + step)))
        found.append(sample.cells().columns)
    assert len(found[0][0]) < 900 < len(cells)
    np.testing.assert_equal(*found)


@pytest.mark.parametrize("statistic", [np.abs, np.real])
def test_the_best_point_of_quiet_data_is_exact(statistic):
    # These differ by less than the error of a quiet template's peak.
    bank = TableBank(3 + 1e-8 * np.arange(12), 3, approximant="TaylorF2")
    problem = replace(noise_problem(bank, 2**17), earliest=np.zeros(12, dtype=int))
    scan, times = scan_of(problem), problem.times(0)
    values = np.array([statistic(problem.snr_series(index)[times]) for index in range(12)])
    template, sample = np.unravel_index(values.argmax(), values.shape)
    assert not len(scan.cells)
    assert loudest_cell(scan, statistic)[:2] == (template, (times.start + sample,))


def test_triggers_are_the_loudest_points_of_each_cluster():
    problem = noise_problem(random_bank(1))
    turns = np.outer([5000, 5900, 20000], np.arange(2**14)) / 2**15
    data = problem.template(0) * ([10, 20, 12] @ np.exp(-2j * np.pi * turns))
    triggers = ClusteredTriggers(scan_of(replace(problem, data=data)), 0)
    assert triggers.samples.tolist() == [5900, 20000]
    np.testing.assert_allclose(triggers.snrs, [20, 12], atol=0.1)


def test_a_row_that_fails_changes_no_other():
    masses = [30, 5000, 28, 400, 33]
    names = ["IMRPhenomD"] * 3 + ["SPAtmplt", "IMRPhenomD"]
    problem = noise_problem(TableBank(masses, masses, approximant=names), snr=15)
    scan = scan_of(problem)
    assert list(scan.failed) == [1, 3]
    assert "no usable power" in scan.reasons[1]
    assert scan.segment.searched.tolist() == [0, 2, 4]
    assert len(problem.searched) == 5
    assert_identical(
        [replace(scan, failed=scan.failed[:0], reasons=scan.reasons[:0])], [scan_of(scan.segment)]
    )
    assert_as_in_float64(scan)


def test_a_bank_of_failures_is_refused():
    with pytest.raises(InputError, match=r"no template can be searched: .*no usable power"):
        scan_of(noise_problem(TableBank([400, 500], 400, approximant="SPAtmplt")))
