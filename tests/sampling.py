"""Comparing counts with probabilities."""

from scipy.stats import binom


def assert_share(count, runs, low, high=None):
    """`count` of `runs` is no rarer than 1 in 1e5 for a probability from `low` to `high`."""
    high = low if high is None else high
    assert binom.sf(count - 1, runs, min(high, 1)) > 1e-5, (count / runs, high)
    assert binom.cdf(count, runs, min(low, 1)) > 1e-5, (count / runs, low)
