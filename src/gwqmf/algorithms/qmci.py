"""Algorithm 3 of arXiv:2205.05966: the SNR by QMCI, inside amplitude amplification."""

from dataclasses import dataclass

import numpy as np

from gwqmf.algorithms import assumptions
from gwqmf.algorithms.amplified import AmplifiedSearch
from gwqmf.algorithms.goal import Goal
from gwqmf.algorithms.qmci_marking import QmciMarking
from gwqmf.filtering.landscape import Landscape
from gwqmf.quantum.amplification import AmplitudeAmplification
from gwqmf.quantum.qmci import QmciParameters

UNIT = "uses of the summand oracle"


@dataclass(frozen=True)
class QmciPlan:
    """Lines 1 and 5 of Algorithm 3: the sizes of its QMCI and of its amplification."""

    parameters: QmciParameters
    amplifier: AmplitudeAmplification

    @classmethod
    def for_sizes(
        cls, *, samples: int, cells: int, gamma: float, goal: Goal, sigma_factor: float = 1.0
    ) -> "QmciPlan":
        """`samples` is M. `cells` stands for the paper's N_temp M, and includes the phases."""
        parameters = QmciParameters.for_accuracy(
            sigma=sigma_factor * assumptions.lemma_sigma(samples, gamma),
            epsilon=goal.epsilon,
            delta=goal.delta / (4 * cells),
        )
        return cls(parameters, AmplitudeAmplification(1 / (2 * cells), goal.delta / 2))

    def mean_queries(self, amplitude: float = 0.0) -> float:
        """When a share `amplitude` of the cells is marked."""
        return self.amplifier.mean_calls(amplitude) * self.parameters.queries


def fit(landscape: Landscape, goal: Goal, rng: np.random.Generator) -> AmplifiedSearch:
    """The search with the paper's sizes, and pivots drawn from `rng`."""
    problem = landscape.problem
    plan = QmciPlan.for_sizes(
        samples=problem.sample_count,
        cells=goal.phases * int(problem.time_counts.sum()),
        gamma=assumptions.gamma(landscape.envelope),
        goal=goal,
        sigma_factor=assumptions.Moments.of(problem.data).sigma_factor,
    )
    sizes = plan.parameters
    marking = QmciMarking(landscape, goal, sizes, sizes.draw_pivots(len(problem.data), rng))
    listed = {
        "sigma": sizes.sigma,
        "top_level": sizes.top_level,
        "outer_repeats": sizes.outer_repeats,
        "inner_repeats": sizes.inner_repeats,
        "steps": sizes.steps,
        "registers": sizes.registers,
        "error_bound": marking.error,
    }
    return AmplifiedSearch(marking, plan.amplifier, sizes.queries, listed)
