"""One z of a template of piecewise cubics, in bands of equal power, for the chi-squared test."""

from functools import partial

import numpy as np

from gwqmf.arrays import ComplexArray, FloatArray, IntArray
from gwqmf.filtering.compiler import inlined, inner, kernel
from gwqmf.filtering.fast.lanes import COSINES, SINES
from gwqmf.filtering.fast.pieces import Sums, whole_power

_COSINE, _SINE = (tuple(series[32].astype(np.float32)) for series in (COSINES, SINES))


@kernel
def split(
    sums: Sums,
    data: ComplexArray,
    stop: int,
    amplitudes: FloatArray,
    phases: FloatArray,
    time: float,
    starts: IntArray,
    shares: FloatArray,
    parts: ComplexArray,
) -> None:
    """Fill in the last three, which come as zeros, for a `time` in lengths of the segment."""
    edges, weights, band, below, count = sums.edges, sums.weights, 0, 0.0, len(starts)
    for piece in range(len(amplitudes)):
        origin, done = edges[piece], 0
        width = min(edges[piece + 1], stop) - origin
        if width <= 0:
            return
        power = whole_power(amplitudes, piece, sums.moments)
        if edges[piece + 1] <= stop and (below + power) * count < band + 1:
            below += power
            shares[band] += power
        else:
            for x in range(width):
                power = (_size(amplitudes, piece, np.float32(x)) * weights[origin + x]) ** 2
                while band + 1 < count and (below + power / 2) * count >= band + 1:
                    parts[band] += _summed(data, amplitudes, phases, piece, origin, done, x, time)
                    band, done = band + 1, x
                    starts[band] = origin + x
                below += power
                shares[band] += power
        parts[band] += _summed(data, amplitudes, phases, piece, origin, done, width, time)


@inlined
def _size(amplitudes: FloatArray, piece: int, x: np.float32) -> np.float32:
    a, b = amplitudes[piece, 0], amplitudes[piece, 1]
    size: np.float32 = a + x * (b + x * (amplitudes[piece, 2] + x * amplitudes[piece, 3]))
    return size


@partial(inner, fastmath={"reassoc", "contract"})  # so that the sum is taken in vectors
def _summed(
    data: ComplexArray,
    amplitudes: FloatArray,
    phases: FloatArray,
    piece: int,
    origin: int,
    start: int,
    stop: int,
    time: float,
) -> complex:
    """The terms from `start` to `stop` bins into a piece. See `lanes.half_turn`."""
    first, slope = phases[piece, 0] - origin * time, phases[piece, 1] - time
    bend, cube, c, s = phases[piece, 2], phases[piece, 3], _COSINE, _SINE
    real = imaginary = np.float32(0)
    for n in range(start, stop):
        x, given = np.int32(n), data[np.uintp(origin + n)]
        turns = first + x * (slope + x * (bend + x * cube))
        y = np.float32(turns - np.rint(turns))
        u, size = y * y, _size(amplitudes, piece, np.float32(x))
        cosine = c[0] + u * (c[1] + u * (c[2] + u * (c[3] + u * c[4])))
        sine = y * (s[0] + u * (s[1] + u * (s[2] + u * (s[3] + u * s[4]))))
        along, across = (cosine - sine) * (cosine + sine) * size, (cosine + cosine) * sine * size
        real += along * given.real + across * given.imag
        imaginary += along * given.imag - across * given.real
    return complex(real, imaginary)
