"""One detector's data, prepared for the fast filter as far as it turns out to need them."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gwqmf.arrays import ComplexArray, FloatArray, IntArray
from gwqmf.filtering.fast.cubics import Shapes
from gwqmf.filtering.fast.pieces import Normalised, Pieces
from gwqmf.filtering.fast.transform import Crossings, Transform
from gwqmf.filtering.problem import Problem

LARGEST_SLACK = 0.1  # in the z of a template that stays under the floor


class Templates(NamedTuple):
    """Shapes on grid number `grid`, scaled for each detector.

    Attributes:
        slacks: for each, the largest error of a z at the floor. It may be infinite.
    """

    grid: int
    shapes: Shapes
    scaled: list[Normalised]
    slacks: FloatArray


def scaled_weights(problem: Problem) -> tuple[FloatArray, float]:
    """The weights in units of the largest, which keeps products in float32's range; that unit."""
    unit = float(problem.weights.max()) or 1.0
    return problem.weights / unit, unit


class Detector:
    """Not to be shared between threads.

    Attributes:
        edges: those of each grid's pieces.
        data: what the unwhitened conjugate template is multiplied by.
        norm: that of the whitened data, and so at least the sum of the sizes of any z's terms.
    """

    def __init__(self, problem: Problem, edges: list[IntArray]) -> None:
        self.edges = edges
        self.weights, unit = scaled_weights(problem)
        self.data: ComplexArray = (problem.data * self.weights).astype(np.complex64)
        self.data[: problem.band.first] = 0
        self.norm = math.sqrt(np.square(np.abs(problem.data)).sum())
        self._snr_unit = 2 * unit * problem.band.spacing**0.5
        self._pieces: dict[int, Pieces] = {}

    @cached_property
    def transform(self) -> Transform:
        """To every sample, from every bin."""
        return Transform(self.data, self.edges, oversampling=2)

    def pieces(self, grid: int) -> Pieces:
        """Those of grid number `grid`."""
        if grid not in self._pieces:
            self._pieces[grid] = Pieces(self.edges[grid], self.weights, np.abs(self.data))
        return self._pieces[grid]

    def crossings(
        self, templates: Templates, n: int, number: int, times: slice, level: float
    ) -> Crossings:
        """See `Transform.crossings`. This is detector `number`, and the template is number `n`."""
        grid, shapes, scaled, _ = templates
        cubics = int(shapes.stops[n]), scaled[number].amplitudes[n], shapes.phases[n]
        return self.transform.crossings(grid, *cubics, times, level)

    def sensitivity(self, scaled: Normalised, n: int) -> float:
        """The SNR that the source of template `n` would have at 1 Mpc."""
        return self._snr_unit * float(scaled.norms[n])
