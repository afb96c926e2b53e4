"""Algorithm 2 of arXiv:2205.05966, after Gao et al. (arXiv:2109.01535): an FFT as the oracle."""

import numpy as np

from gwqmf.algorithms.amplified import AmplifiedSearch
from gwqmf.algorithms.goal import Goal
from gwqmf.algorithms.marking import Marking, Marks
from gwqmf.algorithms.protocol import Cell, Interval
from gwqmf.filtering.landscape import Landscape
from gwqmf.quantum.amplification import AmplitudeAmplification

UNIT = "FFT filters of one template"


class TemplateMarking(Marking):
    """Marks, without error, the templates whose largest |z| reaches `threshold`."""

    def __init__(self, landscape: Landscape, threshold: float) -> None:
        self._landscape = landscape
        problem = landscape.problem
        self.size = len(problem.searched)
        passes = landscape.counts > 0
        if threshold > landscape.floor:
            passes &= landscape.peaks >= threshold - landscape.tolerance
            for index in np.flatnonzero(
                passes & (landscape.peaks < threshold + landscape.tolerance)
            ):
                passes[index] = (
                    np.abs(problem.snr_series(index)[problem.times(index)]).max() >= threshold
                )
        self.templates = np.flatnonzero(passes)

    def marks(self) -> Marks:
        return Marks(Interval(len(self.templates), len(self.templates)), Interval(0, 0))

    def peak(self, template: int) -> Cell:
        """The loudest cell of `template`."""
        return Cell(int(template), int(self._landscape.peak_samples[template]))

    def draw(self, rng: np.random.Generator) -> Cell:
        return self.peak(rng.choice(self.templates))


def amplifier(templates: int, delta: float) -> AmplitudeAmplification:
    """QAA(O'_FFT, 1 / N_temp, delta)."""
    return AmplitudeAmplification(1 / templates, delta)


def fit(landscape: Landscape, goal: Goal, rng: np.random.Generator) -> AmplifiedSearch:
    """The search for a template whose |z| reaches rho_soft."""
    marking = TemplateMarking(landscape, goal.rho_soft)
    return AmplifiedSearch(marking, amplifier(marking.size, goal.delta), 1, {})
