"""What a filter, fast or exact, hands to the scan for each template."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

from gwqmf.arrays import ComplexArray, FloatArray, IntArray

TOLERANCE = 1e-3  # the most by which the fast filter may miss the z of a cell that is kept


class SnrSeries(NamedTuple):
    """One template's z in one detector. It lasts until the filter goes on to the next.

    Attributes:
        peak_sample, peak: the loudest of the template's times, and its |z|.
        error, floor_error: how far any z, and one at the floor, may be from the float64 sum.
        sensitivity: the SNR that the template's source would have at 1 Mpc.
        crossings: in no order, all samples at which |z| may reach the single-detector threshold.
        at: gives z at any samples.
        fill: writes z at all samples into a complex64 array.
    """

    peak_sample: int
    peak: float
    error: float
    floor_error: float
    sensitivity: float
    crossings: IntArray
    at: Callable[[IntArray], ComplexArray]
    fill: Callable[[ComplexArray], None]


class BandSums(NamedTuple):
    """One z, split into bands: each one's first bin, its share of the power, and its part of z.

    A band may be empty.
    """

    starts: IntArray
    shares: FloatArray
    parts: ComplexArray


Visitor: TypeAlias = Callable[[int, Sequence[SnrSeries]], None]  # of a row, in each detector
Visit: TypeAlias = Callable[[int, Sequence[SnrSeries]], bool]  # the same, which may refuse them
