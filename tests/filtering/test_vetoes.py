import numpy as np
import pytest
from pycbc.events.ranking import newsnr

import gwqmf
from gwqmf.filtering import vetoes
from tests.events import EVENTS


@pytest.mark.parametrize(("name", "expected"), [("GW150914-H1", 1.27), ("GW150914-L1", 0.89)])
def test_gw150914_has_pycbcs_chi_squared(data, name, expected):
    event = EVENTS[name]
    bank = gwqmf.TableBank(*event.template)
    for algorithm in "classical", "qmci":
        hit = gwqmf.search(data / event.file, bank=bank, algorithm=algorithm).loudest
        assert hit.reduced_chisq == pytest.approx(expected, abs=0.15)
        assert hit.reweighted_snr == pytest.approx(newsnr([hit.snr], [hit.reduced_chisq]))


def test_noise_gives_one_on_average_and_the_template_itself_nothing():
    rng = np.random.default_rng(0)
    template = rng.standard_normal(1024).view(complex) / np.arange(20, 532)
    noise = gwqmf.Problem.from_whitened(rng.standard_normal(1024).view(complex), template)
    values = [vetoes.reduced_chisq(noise, 0, sample) for sample in range(1024)]
    assert np.mean(values) == pytest.approx(1, abs=0.15)
    signal = gwqmf.Problem.from_whitened(100 * template, template)
    assert vetoes.reduced_chisq(signal, 0, 0) == pytest.approx(0, abs=1e-20)


def test_a_template_in_one_bin_has_no_chi_squared():
    assert vetoes.reduced_chisq(gwqmf.Problem.from_whitened([0, 1, 2], [0, 1, 0]), 0, 0) is None
