import numpy as np
import pytest

from gwqmf.filtering.fast.pieces import ROUNDING
from gwqmf.filtering.fast.transform import Transform

MIXED = [256 * 17, 512 * 9, 1024 * 5, 1024 * 75, 2048 * 77, 256 * 509, 4096 * 3, 2**13 * 125]


@pytest.mark.slow
@pytest.mark.parametrize("bins", [*(2**bits for bits in range(11, 21)), *MIXED])
@pytest.mark.parametrize(("oversampling", "real"), [(1, np.float32), (2, np.float32), (2, float)])
def test_every_sample_equals_the_float64_transform(bins, oversampling, real):
    rng = np.random.default_rng(bins.bit_length())
    # Pieces of one bin and of many, and an end in the midst of a vector.
    edges = np.unique(np.geomspace(19, bins, 300).round().astype(np.int64))
    stop, times = bins - 37, slice(5, oversampling * bins - 11)
    data = rng.standard_normal(2 * bins).view(complex) * (np.arange(bins) >= edges[0])
    scales = np.diff(edges)[:, None] ** -np.arange(4.0)
    amplitudes = (rng.random(scales.shape) * scales / bins**0.5).astype(real)
    phases = 1000 * rng.standard_normal(scales.shape) * scales
    if real is float:
        transform = Transform(data, [edges], oversampling, tolerance=1e-9)
    else:
        transform = Transform(data.astype(np.complex64), [edges], oversampling)
    found = transform.crossings(0, stop, amplitudes, phases, times, 0)

    used = np.arange(edges[0], stop)
    piece = np.searchsorted(edges, used, "right") - 1
    powers = np.vander(used - edges[piece], 4, increasing=True).astype(float)
    sizes, turns = ((cubics[piece] * powers).sum(axis=1) for cubics in (amplitudes, phases))
    data[used] *= sizes * np.exp(-2j * np.pi * turns)
    z = np.fft.ifft(data[:stop], oversampling * bins, norm="forward")
    np.testing.assert_array_equal(np.sort(found.samples), np.arange(len(z)))
    assert np.abs(transform.values(found.samples) - z[found.samples]).max() < 5e-6
    transform.fill(whole := np.empty(len(z), dtype=np.complex64))
    assert np.abs(whole - z).max() < 5e-6
    assert found.peak_sample == times.start + np.abs(z[times]).argmax()
    assert found.peak == pytest.approx(np.abs(z[times]).max(), abs=5e-6)
    if real is float:
        assert found.peak == pytest.approx(np.abs(z[times]).max(), abs=1e-9)
        assert (np.abs(whole - z) < 1e-9 + 2**-24 * np.abs(z)).all()  # but for storing in float32


@pytest.mark.parametrize("tolerance", [1e-7, 3e-5, 1e-3])
def test_runs_made_from_two_factors_stay_within_the_tolerance_in_every_bin(tolerance):
    rng, bins = np.random.default_rng(0), 2**15
    edges = np.arange(0, bins + 1, 256)
    # Each piece bends by its own amount, from nothing to far too much for the short cut.
    bends = 10 ** rng.uniform(-18, -4, (2, len(edges) - 1, 2)) * [1, 1e-2]
    bends *= rng.choice([-1, 1], bends.shape)
    amplitudes = np.c_[np.ones(len(edges) - 1), 10 * bends[0, :, 0], bends[0] / 30]
    amplitudes, phases = (
        amplitudes.astype(np.float32),
        np.c_[rng.random((len(edges) - 1, 2)), bends[1]],
    )
    transform = Transform(np.ones(bins, np.complex64), [edges], 1, tolerance)
    transform.crossings(0, bins, amplitudes, phases, slice(0, 0), np.inf)
    found = np.fft.fft(transform.values(np.arange(bins)).astype(complex), norm="forward")

    powers = np.vander(np.arange(256.0), 4, increasing=True).T
    expected = ((amplitudes @ powers) * np.exp(-2j * np.pi * phases @ powers)).ravel()
    assert 0.2 < transform.factor(0).smooth.mean() < 0.95
    assert np.abs(found / expected - 1).max() < tolerance + ROUNDING
