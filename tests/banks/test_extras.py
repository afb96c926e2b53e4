"""Columns beside masses and aligned spins, against PyCBC's own banks."""

import lal
import numpy as np
import pytest
from pycbc import DYN_RANGE_FAC
from pycbc.filter import matched_filter
from pycbc.psd import aLIGOZeroDetHighPower
from pycbc.types import TimeSeries
from pycbc.waveform import FilterBank, get_fd_waveform

import gwqmf
from gwqmf import InputError, TableBank
from gwqmf.banks import waveforms
from gwqmf.banks.extras import takes
from gwqmf.banks.sources import Source
from gwqmf.detector.band import Band
from gwqmf.io.banks.files import open_bank, read_bank
from tests.inputs import hdf_bank

BAND = Band(1 / 16, 16384, 20.0)
TILTED = {"spin1x": 0.4, "spin1y": -0.2, "spin2y": 0.3, "inclination": 1.0}
ROWS = {
    "eccentric": ("EccentricFD", (12, 7, 0, 0), {"eccentricity": 0.2}),
    "higher modes": ("IMRPhenomXHM", (45, 6, 0.3, 0), {"inclination": 1.3, "coa_phase": 0.7}),
    "precessing": ("IMRPhenomXPHM", (30, 9, 0.3, 0.1), TILTED),
    "precessing, lighter first": ("IMRPhenomXPHM", (9, 30, 0.3, 0.1), TILTED),
    "own reference": ("IMRPhenomPv2", (30, 9, 0.3, 0.1), TILTED | {"f_ref": 50}),
    "early end": ("IMRPhenomXAS", (30, 20, 0.3, 0.1), {"f_final": 70}),
    "late end": ("TaylorF2", (12, 7, 0, 0), {"f_final": 400}),
    "last stable orbit": ("TaylorF2", (12, 7, 0.5, 0), {}),
    "tides": ("TaylorF2", (1.6, 1.2, 0, 0), {"lambda1": 300, "lambda2": 2000}),
    "tides, lighter first": ("IMRPhenomD_NRTidalv2", (1.2, 1.6, 0, 0), {"lambda1": 2000}),
    "orders": ("TaylorF2", (12, 7, 0.5, 0), {"phase_order": 4, "spin_order": 0}),
    "beyond relativity": ("IMRPhenomD", (12, 7, 0, 0), {"dchi3": 0.2, "dbeta2": 0.3}),
}


def overlap(first, second):
    return abs(np.vdot(first, second)) / np.linalg.norm(first) / np.linalg.norm(second)


def bank_file(folder, name):
    model, row, more = ROWS[name]
    columns = {name: [value] for name, value in more.items()}
    return hdf_bank(folder / "bank.hdf", np.float64([row]), approximant=[model.encode()], **columns)


@pytest.mark.slow
@pytest.mark.parametrize("name", ROWS)
def test_a_row_is_the_template_that_pycbc_makes_of_it(tmp_path, name):
    path = bank_file(tmp_path, name)
    theirs = FilterBank(str(path), BAND.bins + 1, BAND.spacing, complex, low_frequency_cutoff=20)
    expected = theirs[0].numpy()[: BAND.bins] / DYN_RANGE_FAC
    file = open_bank(path)
    found = file.bank.waveform(0, BAND)
    assert overlap(found, expected) > 1 - 1e-9
    assert np.linalg.norm(found) == pytest.approx(np.linalg.norm(expected), rel=1e-6, abs=0)
    assert not [*file.warnings, *file.bank.warnings]
    model, row, _ = ROWS[name]
    assert overlap(found, waveforms.waveform(Source(*row), model, BAND, final=np.inf)) < 0.999


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:divide by zero")
@pytest.mark.parametrize("name", ["eccentric", "higher modes", "early end", "last stable orbit"])
def test_a_search_finds_pycbcs_snr(tmp_path, name):
    path, rate = bank_file(tmp_path, name), 2048
    bank = FilterBank(str(path), 16 * rate + 1, 1 / 32, complex, low_frequency_cutoff=20)
    psd = aLIGOZeroDetHighPower(16 * rate + 1, 1 / 32, 15) * DYN_RANGE_FAC**2
    noise = gwqmf.simulate(duration=32, sample_rate=rate, snr=1e-3, seed=3)
    signal = bank[0].cyclic_time_shift(24).to_timeseries().numpy()
    samples = noise.samples * DYN_RANGE_FAC + 12 * signal / bank[0].sigmasq(psd) ** 0.5
    series = TimeSeries(samples * np.hanning(len(samples)) ** 0.01, 1 / rate)
    expected = abs(matched_filter(bank[0], series, psd, 20).numpy()[20 * rate : 28 * rate]).max()
    found = gwqmf.search(
        samples / DYN_RANGE_FAC,
        strain_sample_rate=rate,
        bank_file=path,
        psd_model="aLIGOZeroDetHighPower",
        algorithm="classical",
        workers=1,
    )
    assert expected > 10
    assert found.loudest.snr == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("model", ["TaylorF2", "TaylorF2Ecc", "TaylorF2RedSpin"])
def test_an_inspiral_alone_ends_at_the_last_stable_orbit(model):
    plus, _ = get_fd_waveform(approximant=model, mass1=12, mass2=7, delta_f=1 / 16, f_lower=20)
    found = TableBank(12, 7, approximant=model).waveform(0, BAND)
    assert np.flatnonzero(found)[-1] == np.flatnonzero(plus.numpy())[-1] == int(16 * 4397.17 / 19)


@pytest.mark.parametrize(
    "model",
    [
        *("EccentricFD", "TaylorF2", "TaylorF2Ecc", "TaylorF2RedSpin", "TaylorF2RedSpinTidal"),
        *("IMRPhenomC", "IMRPhenomD", "IMRPhenomD_NRTidalv2", "IMRPhenomNSBH", "IMRPhenomHM"),
        *("IMRPhenomPv2", "IMRPhenomPv2_NRTidal", "IMRPhenomXAS", "IMRPhenomXHM", "IMRPhenomXP"),
        *("IMRPhenomXPHM", "IMRPhenomXAS_NRTidalv3", "IMRPhenomT", "IMRPhenomTP", "TaylorT4"),
    ],
)
def test_a_model_is_given_just_what_lalsimulation_has_a_use_for(model):
    band, source = Band(1.0, 1024, 80.0), Source(8, 1.6)
    plain = waveforms.waveform(source, model, band)
    trials = {"eccentricity": 0.1, "lambda2": 400, "spin1x": 0.4, "dchi3": 0.1, "phase_order": 4}
    for name, value in trials.items():
        try:
            changed = (waveforms.waveform(source, model, band, {name: value}) != plain).any()
        except InputError:
            changed = False
        assert takes(model, name) == changed, name


@pytest.mark.parametrize("name", ["tides", "precessing", "orders"])
def test_a_row_at_chosen_frequencies_is_the_same_waveform(tmp_path, name):
    bank, bins = read_bank(bank_file(tmp_path, name)), np.arange(BAND.first, 3000, 40)
    vector = lal.CreateREAL8Vector(len(bins))
    vector.data = bins * BAND.spacing
    assert overlap(bank.sampled(0, vector, 20.0), bank.waveform(0, BAND)[bins]) > 1 - 1e-5


def test_each_row_gets_what_its_own_model_takes_and_the_rest_is_named():
    bank = TableBank(
        12, 7, approximant=["IMRPhenomD", "EccentricFD"], eccentricity=0.2, spin1x=0.1, lambda1=0
    )
    assert [bank.extras(0), bank.extras(1)] == [{}, {"eccentricity": 0.2}]
    assert [warning.split(" has no")[0] for warning in bank.warnings] == [
        "the bank's eccentricity, spin1x are not used, as IMRPhenomD",
        "the bank's spin1x is not used, as EccentricFD",
    ]
    with pytest.raises(InputError, match="no column excentricity"):
        TableBank(12, 7, excentricity=0.2)


@pytest.mark.parametrize(
    ("model", "column", "value"),
    [
        ("EccentricFD", "eccentricity", 1.0),
        ("TaylorF2", "lambda2", -5.0),
        ("TaylorF2", "phase_order", 1e12),
        ("IMRPhenomXP", "spin1x", 1.01),
        ("IMRPhenomD", "inclination", np.inf),
    ],
)
def test_an_impossible_value_costs_its_row_alone(model, column, value):
    bank = TableBank(12, 7, approximant=model, skip_bad_rows=True, **{column: [value, 0.5]})
    assert bank.usable.tolist() == [False, True]
    assert column[:5] in bank.warnings[0].split("counted from 0")[1]
    assert bank.usable_rows().extras(0) == {column: 0.5}


@pytest.mark.parametrize("model", ["IMRPhenomXHM", "IMRPhenomXPHM"])
@pytest.mark.parametrize("source", [(45, 6, 0.3, 0), (60, 4, -0.9, 0.5), (9, 7, 0.8, 0.8)])
def test_face_on_higher_modes_are_pycbcs_but_for_its_multibanding(model, source):
    settings = {"delta_f": BAND.spacing, "f_lower": BAND.low, "f_final": BAND.bins * BAND.spacing}
    plus, _ = get_fd_waveform(approximant=model, **Source(*source)._asdict(), **settings)
    theirs = plus.numpy()[: BAND.bins]
    ours = TableBank(*source, approximant=model).waveform(0, BAND)
    assert np.linalg.norm(ours - theirs) < 1e-3 * np.linalg.norm(theirs)


def test_a_files_column_turns_the_multibanding_of_inclined_rows_off(tmp_path):
    path = tmp_path / "bank.csv"
    path.write_text("mass1,mass2,inclination,Multibanding\n45,6,1.3,1\n45,6,1.3,0\n")
    bank = read_bank(path, approximant="IMRPhenomXHM")
    usual, whole = bank.waveform(0, BAND), bank.waveform(1, BAND)
    assert 1e-6 < np.linalg.norm(usual - whole) / np.linalg.norm(whole) < 1e-3
    assert bank.beating().tolist() == [False, True]
    with pytest.raises(InputError, match="multibanding must be 0 or 1"):
        TableBank(45, 6, approximant="IMRPhenomXHM", multibanding=0.001)
