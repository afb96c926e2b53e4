"""The sieve's sums over all cells, from a sample of the templates and of the delays."""

from dataclasses import replace

import numpy as np
import pytest

from gwqmf.algorithms.sieve import survivors
from gwqmf.algorithms.sieve.survivors import SnrHistogram, Stratum, snr_histogram
from tests.algorithms.cases import all_snrs, planted
from tests.algorithms.rough import rough_scan, sampled
from tests.filtering.network.cases import all_network_snrs, planted_network


def powers(snrs):
    return np.array([snrs**0, snrs, snrs**2])


@pytest.mark.parametrize(("size", "scatter"), [(24, 0), (40, 1)], ids=["templates", "delays"])
def test_a_stratum_knows_the_variance_of_its_total(size, scatter):
    rng = np.random.default_rng(0)
    members, values = rng.exponential(5, (40, 1, 3)), np.array([[1.0, 2.0, 4.0]])

    def total():
        counts = rng.permutation(members)[:size] + scatter * rng.normal(size=(size, 2, 3))
        return Stratum(40 * counts, size / 40).total(values)

    totals, variances = np.hstack([total() for _ in range(3000)])
    assert totals.mean() == pytest.approx((members @ values.T).sum(), rel=0.01)
    assert variances.mean() == pytest.approx(totals.var(), rel=0.1)


def test_the_bounds_on_a_sum_by_hand():
    # 50 cells of SNR 10 +- 0.1, give or take 3 by sampling and 2 that may be counted twice.
    loud = np.array([[10.0], [50.0], [9.0], [2.0]])
    margin = 50 * (10.1**2 - 100) + 2 * 100
    alone = SnrHistogram(loud, 0.1, np.array([2.0]), ()).sums(powers)[:, 2]
    least = 5000 - margin - 5 * 300
    assert alone == pytest.approx([0.9999 * least, 5000, 5000.5 + margin + 5 * 300], rel=1e-12)
    # And 1000 cells of SNR 2, give or take 100.
    quiet = Stratum(np.array([[[900.0], [1100.0]]]), 1)
    both = SnrHistogram(loud, 0.1, np.array([2.0]), (quiet,)).sums(powers)[:, 2]
    assert both == pytest.approx(9000 + np.array([-1, 0, 1]) * (margin + 5 * 500 + 0.9), rel=1e-12)


def test_the_listed_cells_keep_their_weights_and_half_of_those_at_the_floor_are_in_doubt():
    scan = sampled(rough_scan(planted_network((24, 21)), 0.5), 0)
    snrs, counts, variances, doubts = snr_histogram(scan).loud
    listed, weights = scan.cells.statistics, scan.cells.weights
    halved = weights * (listed < scan.floor + 0.5) / 2
    assert doubts.sum() == halved.sum() > 0
    assert counts @ powers(snrs).T == pytest.approx((weights - halved) @ powers(listed).T)
    assert variances.sum() == 6 * np.sum(weights == 3)


def test_templates_with_fewer_times_count_for_less():
    problem = replace(planted(5, bins=64), earliest=np.array([0, 0, 100, 60]))
    snrs = np.concatenate(
        [np.abs(row[problem.times(m)]) for m, row in enumerate(all_snrs(problem))]
    )
    best = snr_histogram(rough_scan(problem, 0)).sums(powers)[1]
    assert best == pytest.approx(powers(snrs).sum(axis=1), rel=1e-5)


def test_a_sample_of_the_delays_keeps_to_its_room_and_its_bounds_hold(monkeypatch):
    network, formed = planted_network((5, 4, 3)), []
    true, halves = all_network_snrs(network), survivors._halves
    monkeypatch.setattr(survivors, "_CELLS", 3 * 104 * 20)
    monkeypatch.setattr(
        survivors, "_halves", lambda *given: formed.append([*halves(*given)]) or formed[-1]
    )
    low, _, high = snr_histogram(rough_scan(network, 0)).sums(powers)[:, 2]
    cells = sum(size for own in formed for *_, size in own)
    assert cells == 3 * 104 * 20 < np.count_nonzero(true) / 2
    assert low <= np.sum(true**2) <= high < 1.2 * low


def test_the_strata_hold_every_template_loudest_first_and_their_samples_fill_the_room(monkeypatch):
    monkeypatch.setattr(survivors, "_SAMPLES", 100 * 32)
    problem = planted(9, bins=16, templates=2000)
    scan = rough_scan(problem, 0)
    members, samples = zip(*survivors._strata(scan, np.random.default_rng(0)), strict=True)
    assert sorted(np.concatenate(members)) == list(range(2000))
    assert np.abs(all_snrs(problem)).max(axis=1).argmax() in samples[0]
    assert 80 <= sum(map(len, samples)) <= 125
