import numpy as np
import pycbc.filter
import pycbc.psd
import pycbc.types
import pytest
import scipy.signal

import gwqmf


def test_noise_has_the_models_spectrum():
    strain = gwqmf.simulate(snr=0, duration=256, seed=1, psd_model="AdVDesignSensitivityP1200087")
    _, found = scipy.signal.welch(strain.samples, 4096, nperseg=4096)
    expected = pycbc.psd.from_string("AdVDesignSensitivityP1200087", 2049, 1.0, 10).numpy()
    for band in slice(20, 60), slice(60, 300), slice(500, 2000):
        assert np.mean(found[band] / expected[band]) == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("masses", [(36, 29), (8, 5), (90, 80)])
def test_the_signal_has_its_snr_by_pycbc_and_peaks_at_its_time(masses):
    strain = gwqmf.simulate(snr=12, mass1=masses[0], mass2=masses[1], no_noise=True, duration=64)
    series = pycbc.types.TimeSeries(strain.samples, 1 / 4096)
    psd = pycbc.psd.aLIGOZeroDetHighPower(len(series) // 2 + 1, 1 / 64, 10)
    assert pycbc.filter.sigma(series, psd, 20, 2047) == pytest.approx(12, rel=2e-3)
    peak = 1e9 + np.abs(strain.samples).argmax() / 4096
    assert abs(peak - strain.settings["merger_time"]) < 0.03


def test_the_settings_make_the_strain_again():
    first = gwqmf.simulate()
    np.testing.assert_array_equal(gwqmf.simulate(**first.settings).samples, first.samples)


def test_a_signal_longer_than_the_data_is_cut_with_a_warning_and_not_wrapped():
    strain = gwqmf.simulate(mass1=1.4, mass2=1.4, no_noise=True)
    assert "163.5 s" in strain.warnings[0]
    assert np.abs(strain.samples[-4096:]).max() < 1e-2 * np.abs(strain.samples[:4096]).max()


@pytest.mark.parametrize(
    "bad",
    [
        {"snr": -1},
        {"duration": 0},
        {"duration": 1e12},
        {"mass1": 0},
        {"spin1z": 2},
        {"merger_time": 5},
        {"mass1": 1e5},
    ],
)
def test_bad_settings_are_refused(bad):
    with pytest.raises(gwqmf.InputError):
        gwqmf.simulate(**bad)
