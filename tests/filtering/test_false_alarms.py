import pytest

import gwqmf


def test_reference_value():
    found = gwqmf.false_alarm_threshold(seconds=1e7, resolution=1e-3, templates=1e6)
    assert found == pytest.approx(8.584, abs=5e-4)
