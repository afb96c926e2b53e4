import math

from hypothesis import given
from hypothesis import strategies as st

from gwqmf.resources.break_even import crossing


@given(st.floats(0, 35), st.sampled_from([1, 1000]))
def test_a_square_root_meets_a_line_where_the_closed_form_says(exponent, start):
    found = crossing(lambda size: 10**exponent / math.sqrt(size), start)
    assert 1 - 1e-9 <= found / 10 ** (2 * exponent) <= 1.02 + 1 / 10 ** (2 * exponent)


def test_curves_that_never_meet_give_none():
    assert crossing(lambda size: 2.0, 1) is None
    assert crossing(lambda size: math.inf, 1) is None
