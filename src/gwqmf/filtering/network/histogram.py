"""The network SNRs of many cells in bins, without listing the cells."""

import math

import numpy as np

from gwqmf.arrays import FloatArray, IntArray
from gwqmf.filtering.compiler import kernel


@kernel
def histogram(
    terms: FloatArray, starts: IntArray, size: int, top: float, counts: FloatArray, sums: FloatArray
) -> None:
    """Add the SNRs under `top` to the `counts` and the `sums` of equal bins from 0 to there.

    A row of `starts` says where each detector's `terms` begin, for `size` cells in a row.
    """
    for row in range(len(starts)):
        for time in range(size):
            square = 0.0
            for detector in range(len(terms)):
                square += terms[detector, np.uintp(starts[row, detector] + time)]
            snr = math.sqrt(square)
            if snr < top:
                at = np.uintp(min(int(snr * (len(counts) / top)), len(counts) - 1))
                counts[at] += 1
                sums[at] += snr
