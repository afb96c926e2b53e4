"""The classical scan's triggers, gathered over segments."""

from dataclasses import dataclass

import numpy as np

from gwqmf.arrays import ComplexArray, FloatArray, IntArray
from gwqmf.filtering.landscape import Landscape


@dataclass(frozen=True, eq=False, kw_only=True)
class Triggers:
    """One segment's triggers, and the span of merger times that it searched.

    Attributes:
        sensitivities: the SNR that each trigger's source would have at 1 Mpc.
    """

    detector: str | None
    span: tuple[float, float]
    templates: IntArray
    gps_times: FloatArray
    snrs: ComplexArray
    sensitivities: FloatArray

    @classmethod
    def of(cls, landscape: Landscape, threshold: float) -> "Triggers":
        """The landscape's triggers whose |z| reaches `threshold`."""
        problem, cells = landscape.problem, landscape.triggers
        if threshold > landscape.floor:
            cells = cells.take(np.flatnonzero(np.abs(cells.snrs) >= threshold))
        return cls(
            detector=problem.detector,
            span=problem.gps_span,
            templates=cells.templates,
            gps_times=problem.gps_start + cells.samples / problem.sample_rate,
            snrs=cells.snrs,
            sensitivities=landscape.sensitivities[cells.templates],
        )
