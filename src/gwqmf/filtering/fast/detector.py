"""One detector's data, prepared for the fast filter as far as it turns out to need them."""

import math
from functools import cache, cached_property

import numpy as np

from gwqmf.arrays import ComplexArray, IntArray
from gwqmf.filtering.fast.pieces import DOUBLE_ROUNDING, Pieces
from gwqmf.filtering.fast.transform import Transform
from gwqmf.filtering.problem import Problem


class Detector:
    """Not to be shared between threads.

    Attributes:
        edges: those of each grid's pieces, and `pieces` gives those of a grid's number.
        data: what the unwhitened conjugate template is multiplied by.
        norm: that of the whitened data, and so at least the sum of the sizes of any z's terms.
        snr_unit: times a template's norm, the SNR that its source would have at 1 Mpc.
    """

    def __init__(self, problem: Problem, edges: list[IntArray]) -> None:
        self.edges, self._problem = edges, problem
        unit = float(problem.weights.max()) or 1.0
        self.weights = problem.weights / unit  # which keeps products in float32's range
        self.data = self._weighted().astype(np.complex64)
        self.norm = math.sqrt(np.square(np.abs(problem.data)).sum())
        self.snr_unit = 2 * unit * problem.band.spacing**0.5
        weights, data = self.weights, self.data
        self.pieces = cache(lambda grid: Pieces(edges[grid], weights, np.abs(data)))

    @cached_property
    def transform(self) -> Transform:
        """To every sample, from every bin."""
        return Transform(self.data, self.edges, oversampling=2)

    @cached_property
    def double_transform(self) -> Transform:
        """The same in float64."""
        return Transform(self._weighted(), self.edges, 2, tolerance=DOUBLE_ROUNDING / 10)

    def _weighted(self) -> ComplexArray:
        data = self._problem.data * self.weights
        data[: self._problem.band.first] = 0
        return data.astype(np.complex128, copy=False)
