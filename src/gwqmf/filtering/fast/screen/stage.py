"""One detector's data on one coarse grid."""

from typing import NamedTuple

import numpy as np

from gwqmf.arrays import ComplexArray, FloatArray, IntArray
from gwqmf.filtering.fast.detector import Detector, Templates
from gwqmf.filtering.fast.pieces import ROUNDING
from gwqmf.filtering.fast.screen.interpolation import SHARE, Nearby, interpolation, window
from gwqmf.filtering.fast.transform import Transform

# Levels of y, in standard deviations of Gaussian noise. They decide speed, and never a result.
_CHEAP_LEVEL = 3.4  # three coarse samples in 1000 pass
_LEAST_LEVEL = 2.5
_MOST_PASSING = 1 / 12
_TOLERANCE = 3e-5  # of the template in each bin, as a share


class Aim(NamedTuple):
    """Sizes of z under which the samples that were not looked at should be shown to lie.

    Attributes:
        needed: to clear the template.
        wanted: to spare it a second look in a search for the loudest point.
        typical: a template's peak in Gaussian noise.
    """

    needed: float
    wanted: float
    typical: float


class Glimpse(NamedTuple):
    """z where it may be large.

    Attributes:
        error: of every z in `nearby`.
        elsewhere: at least the true |z| at every other sample of the window.
    """

    nearby: Nearby
    error: float
    elsewhere: float

    @property
    def peak_error(self) -> float:
        """How far the true peak can be from that of `nearby`."""
        return max(self.error, self.elsewhere - self.nearby.peak)


def kept_bins(sample_count: int, step: int) -> int:
    """How many bins are transformed for samples `step` apart."""
    return int(SHARE * sample_count) // step


class Stage:
    """For samples `step` apart. Not to be shared between threads."""

    def __init__(self, detector: Detector, step: int) -> None:
        size = 2 * len(detector.data) // step
        self._step, self._size, self._bins = step, size, kept_bins(size * step, step)
        emphasis = 1 / window(np.arange(self._bins) / size)
        data = np.zeros(size, dtype=np.complex64)
        data[: self._bins] = detector.data[: self._bins] * emphasis
        self._transform = Transform(data, detector.edges, oversampling=1, tolerance=_TOLERANCE)
        self._between = interpolation(step)
        gain = (self._between.near + self._between.far) * float(emphasis.max())
        self._rounding = (ROUNDING * gain + _TOLERANCE) * detector.norm
        powers = np.append(0, np.cumsum((detector.weights[: self._bins] * emphasis) ** 2))
        self._powers: list[FloatArray] = [
            np.diff(powers[edges.clip(max=self._bins)]) for edges in detector.edges
        ]

    def levels(self, grid: int, amplitudes: FloatArray, errors: FloatArray, aim: Aim) -> FloatArray:
        """For each template, the y to look at; 0 if that is no quicker than z at every sample.

        `errors` bound how far the shapes, in this stage's bins alone, are from the float64 sum.
        """
        between = self._between
        spreads = np.sqrt((np.square(amplitudes[:, :, 0]) * self._powers[grid]).sum(axis=1))
        margins = errors + self._rounding + between.far * spreads * (aim.typical + 1)
        levels = np.maximum((aim.wanted - margins) / between.near, _CHEAP_LEVEL * spreads)
        levels = np.minimum(levels, (aim.needed - margins) / between.near)
        return np.where(levels >= _LEAST_LEVEL * spreads, levels, 0)

    def glimpse(
        self,
        templates: Templates,
        n: int,
        number: int,
        times: slice,
        window: slice,
        level: float,
        error: float,
    ) -> Glimpse | None:
        """Of template `n` in the samples `window`, which hold `times`. This is detector `number`.

        None if too many samples reach the level.
        """
        between, (grid, shapes, scaled, _), step = self._between, templates, self._step
        coarse = slice(-(-times.start // step), -(-times.stop // step))
        if coarse.start >= coarse.stop:
            return None
        cubics = (
            min(int(shapes.stops[n]), self._bins),
            scaled[number].amplitudes[n],
            shapes.phases[n],
        )
        found = self._transform.crossings(grid, *cubics, coarse, level)
        if len(found.samples) > _MOST_PASSING * self._size:
            return None
        error, largest = error + self._rounding, max(found.largest, level)
        return Glimpse(
            between.around(self._transform, found.samples, found.peak_sample, times, window),
            error + between.lost * largest,
            error + between.near * level + between.far * largest,
        )

    def values(self, samples: IntArray) -> ComplexArray:
        """The z of the latest glimpse at any samples, to within its `error`."""
        return self._between.values(self._transform, samples)
