"""The classical search: filter template after template until one passes."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gwqmf.algorithms.fft import TemplateMarking
from gwqmf.algorithms.goal import Goal
from gwqmf.algorithms.protocol import Interval, Run
from gwqmf.arrays import ComplexArray, FloatArray
from gwqmf.filtering.landscape import Landscape


@dataclass(frozen=True)
class ClassicalSearch:
    """See `Search`. Nothing is random: the templates are taken in the bank's order."""

    outcome: Run
    phases: int = 1

    @property
    def parameters(self) -> Mapping[str, float]:
        return {}

    def statistic(self, snrs: ComplexArray) -> FloatArray:
        return np.abs(snrs)

    def alarm_probability(self) -> Interval:
        found = float(self.outcome.cell is not None)
        return Interval(found, found)

    def expected_queries(self) -> float:
        return float(self.outcome.queries)

    def run(self, rng: np.random.Generator) -> Run:
        return self.outcome


def fit(landscape: Landscape, goal: Goal, rng: np.random.Generator) -> ClassicalSearch:
    """The search for the first template whose |z| reaches rho_soft."""
    marking = TemplateMarking(landscape, goal.rho_soft)
    if not len(marking.templates):
        return ClassicalSearch(Run(None, marking.size))
    first = marking.templates[0]
    filtered = int(np.searchsorted(landscape.problem.searched, first, "right"))
    return ClassicalSearch(Run(marking.peak(first), filtered))
