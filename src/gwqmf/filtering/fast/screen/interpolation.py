"""A band-limited z at every sample, from a coarse transform of the data divided by a window.

Measure frequency x in units of the coarse rate, and time in coarse samples. The band lies in
[0, SHARE], so its images lie outside (SHARE - 1, 1), where the window W is 0. If y is the transform
of the band divided by W, and c that of W, then exactly

    z(t) = sum over n of c(t - n) y_n.

W peaks near the frequencies that carry most of a template's power. So y is hardly louder than z,
c is short, and the sum of |c| is hardly above 1: z can be large only beside a large y.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from gwqmf.arrays import FloatArray
from gwqmf.filtering.fast import lanes
from gwqmf.filtering.fast.vectors import WIDTH

SHARE = 0.75
_PEAK = 0.2
_TAPS = 6  # coarse samples on each side of the times that are wanted
_LENGTH = 512  # of c, which falls as the cube of the time
_BEYOND = 1e-4  # covers the rest of it, and float32 in the short sum and its result


def window(x: FloatArray) -> FloatArray:
    """W."""
    rise, fall = (x - SHARE + 1) / (_PEAK - SHARE + 1), (1 - x) / (1 - _PEAK)
    return np.sin(np.pi / 2 * np.minimum(rise, fall).clip(0)) ** 2


class Interpolation(NamedTuple):
    """For coarse samples `step` apart. The *run* of one starts `half` before it, and is twice that.

    Attributes:
        taps: c from each coarse sample within `half_taps`, for each vector of a run.
        near, far: the largest sum of |c| over the coarse samples whose run holds a given sample,
            and over all the others.
        lost: the same over those that `taps` leave out.
    """

    step: int
    half: int
    half_taps: int
    taps: FloatArray
    near: float
    far: float
    lost: float


@cache
def interpolation(step: int) -> Interpolation:
    """That for coarse samples `step` apart."""
    half, size = max(2 * step, WIDTH // 2), _LENGTH * step
    kernel = step * np.fft.ifft(window(np.fft.fftfreq(size, 1 / step)))
    half_taps = half // step + _TAPS
    lags = np.arange(-half, half) - step * np.arange(-half_taps, half_taps + 1)[:, None]
    taps = kernel[lags].T.reshape(-1, WIDTH, len(lags)).swapaxes(1, 2).astype(np.complex64)
    sizes = np.abs(kernel)
    totals = sizes.reshape(-1, step).sum(axis=0)
    near = sizes[lags[half_taps]].reshape(-1, step).sum(axis=0)
    used = sizes[lags].sum(axis=0).reshape(-1, step)
    far, lost = (float((totals - each).max()) + _BEYOND for each in (near, used))
    return Interpolation(step, half, half_taps, lanes.packed(taps), float(near.max()), far, lost)
