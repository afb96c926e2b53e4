"""A band-limited z at every sample, from a coarse transform of the data divided by a window.

Measure frequency x in units of the coarse rate, and time in coarse samples. The band lies in
[0, SHARE], so its images lie outside (SHARE - 1, 1), where the window W is 0. If y is the transform
of the band divided by W, and c that of W, then exactly

    z(t) = sum over n of c(t - n) y_n.

W peaks near the frequencies that carry most of a template's power. So y is hardly louder than z,
c is short, and the sum of |c| is hardly above 1: z can be large only beside a large y.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from gwqmf.arrays import ComplexArray, FloatArray, IntArray
from gwqmf.filtering.fast import lanes
from gwqmf.filtering.fast.compiler import WIDTH, compiled
from gwqmf.filtering.fast.lanes import load, singles, store
from gwqmf.filtering.fast.transform import Transform, place

SHARE = 0.75
_PEAK = 0.2
_TAPS = 6  # coarse samples on each side of the times that are wanted
_LENGTH = 512  # of c, which falls as the cube of the time
_BEYOND = 1e-4  # covers the rest of it, and float32 in the short sum


def window(x: FloatArray) -> FloatArray:
    """W."""
    rise, fall = (x - SHARE + 1) / (_PEAK - SHARE + 1), (1 - x) / (1 - _PEAK)
    return np.sin(np.pi / 2 * np.minimum(rise, fall).clip(0)) ** 2


class Nearby(NamedTuple):
    """z in the runs of samples around some coarse ones.

    Attributes:
        starts: the first sample of each run.
        parts: of shape (runs, vectors, 2, WIDTH), the real and the imaginary ones.
        largest: the largest |z| of all.
        peak_sample, peak: the loudest of the times that were searched, and its |z|.
    """

    starts: IntArray
    parts: FloatArray
    largest: float
    peak_sample: int
    peak: float

    def reaching(self, level: float) -> IntArray:
        """The samples whose |z| does. They may lie a turn of the segment off, or come twice."""
        powers = np.square(self.parts).sum(axis=2).reshape(len(self.starts), -1)
        runs, offsets = (powers >= level**2).nonzero()
        return self.starts[runs] + offsets


class Interpolation:
    """For coarse samples `step` apart.

    Attributes:
        near, far: the largest sum of |c| over the coarse samples whose run holds a given sample,
            and over all the others.
        lost: the same over those that `around` leaves out.
    """

    def __init__(self, step: int) -> None:
        self._step, self._half = step, max(2 * step, WIDTH // 2)
        size = _LENGTH * step
        kernel = step * np.fft.ifft(window(np.fft.fftfreq(size, 1 / step)))
        reach = self._half // step + _TAPS
        lags = np.arange(-self._half, self._half) - step * np.arange(-reach, reach + 1)[:, None]
        self._taps = lanes.packed(kernel[lags].T.reshape(-1, WIDTH, len(lags)).swapaxes(1, 2))
        self._reach, sizes = reach, np.abs(kernel)
        totals = sizes.reshape(-1, step).sum(axis=0)
        near = sizes[lags[reach]].reshape(-1, step).sum(axis=0)
        used = sizes[lags].sum(axis=0).reshape(-1, step)
        self.near, self.far = float(near.max()), float((totals - near).max()) + _BEYOND
        self.lost = float((totals - used).max()) + _BEYOND

    def around(
        self, transform: Transform, centres: IntArray, extra: int, times: slice, window: slice
    ) -> Nearby:
        """From the latest y, at `centres` and `extra` if their runs meet `window`."""
        runs = centres, extra, self._step, self._half, self._reach, self._taps
        limits = times.start, times.stop, window.start, window.stop
        return Nearby(*_interpolate(*transform.series, *runs, *limits))

    def values(self, transform: Transform, samples: IntArray) -> ComplexArray:
        """z at any samples."""
        centres = (samples // self._step).astype(np.int32)
        found = self.around(transform, centres, 0, slice(0, 0), slice(0, 2**31))
        vectors, lane = np.divmod(samples - found.starts[:-1], WIDTH)
        return found.parts[np.arange(len(samples)), vectors, :, lane].view(np.complex64)[:, 0]


interpolation = cache(Interpolation)


@compiled
def _interpolate(
    between: FloatArray,
    starts: IntArray,
    offsets: IntArray,
    bits: int,
    centres: IntArray,
    extra: int,
    step: int,
    half: int,
    reach: int,
    taps: FloatArray,
    start: int,
    stop: int,
    earliest: int,
    latest: int,
) -> tuple[IntArray, FloatArray, float, int, float]:
    size, vectors = len(offsets) << bits, 2 * half // WIDTH
    firsts, count = np.empty(len(centres) + 1, dtype=np.int64), 0
    for n in range(len(firsts)):
        first = firsts[count] = (centres[n] if n < len(centres) else extra) * step - half
        # Time is circular, so a run may reach the window from the other end.
        count += ((first + 2 * half - earliest) & (size * step - 1)) < latest - earliest + 2 * half
    found = np.empty((count, vectors, 2, WIDTH), dtype=np.float32)
    loudest, peak, largest = start, np.float32(0), np.float32(0)
    for run in range(count):
        centre = (firsts[run] + half) // step
        for vector in range(vectors):
            value, at = lanes.from_parts(singles(0), singles(0)), run * vectors + vector
            for tap in range(2 * reach + 1):
                real = place(starts, offsets, bits, (centre - reach + tap) & (size - 1))
                y = lanes.from_parts(
                    singles(between[real]), singles(between[real + np.uintp(WIDTH)])
                )
                value = value + y * load(taps, vector * (2 * reach + 1) + tap)
            store(found, at, value)
            flags = lanes.reaching(value, peak)
            while flags:
                lane = lanes.lowest_bit(flags)
                flags &= flags - 1
                a, b = found[run, vector, 0, lane], found[run, vector, 1, lane]
                sample = (firsts[run] + vector * WIDTH + lane) & (size * step - 1)
                largest = max(largest, a * a + b * b)
                if a * a + b * b > peak and start <= sample < stop:
                    loudest, peak = sample, a * a + b * b
    return firsts[:count], found, math.sqrt(float(largest)), loudest, math.sqrt(float(peak))
