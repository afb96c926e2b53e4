"""A bound, for any data, on what the bins above some frequency add to z.

Let D(t) be the transform of one band of the data, and f the conjugate template in that band. The
band adds the convolution of D with the transform of f, so at most max|D| times the integral of the
size of that transform. Carry f on beyond the band's ends a and b by two decaying exponentials.
Then, by the Cauchy-Schwarz inequality, the square of the integral is at most

    (|f(a)|^2 + |f(b)|^2) / 2 + |f| |f'|,

with the Euclidean norms over the band. A shift in time changes nothing, so the mean slope of the
phase is taken out of f first. The bound is tight where the template passes through the band
quickly, as all do at high frequencies.
"""

import math

import numpy as np
import scipy.fft

from gwqmf.arrays import ComplexArray, FloatArray, IntArray
from gwqmf.filtering.fast.compiler import compiled, inlined

_OVERSAMPLING = 4
# Between samples a band-limited function can exceed its largest sample by this much (Bernstein).
_BETWEEN_SAMPLES = 1.001 / math.cos(math.pi / (2 * _OVERSAMPLING))


def largest_size(data: ComplexArray) -> float:
    """At least max|D| over all real times, for one band's `data`."""
    size = scipy.fft.next_fast_len(_OVERSAMPLING * len(data))
    return _BETWEEN_SAMPLES * float(np.abs(scipy.fft.fft(data, size)).max())


@inlined
def _value(cubics: FloatArray, piece: int, x: float) -> float:
    return cubics[piece, 0] + x * (cubics[piece, 1] + x * (cubics[piece, 2] + x * cubics[piece, 3]))


@inlined
def _slopes(cubics: FloatArray, piece: int, start: float, stop: float) -> tuple[float, float]:
    """The middle of the slope's range from `start` to `stop`, and half its width."""
    b, c, d = cubics[piece, 1], cubics[piece, 2], 3 * cubics[piece, 3]
    first, last = b + start * (2 * c + start * d), b + stop * (2 * c + stop * d)
    return (first + last) / 2, abs(last - first) / 2 + abs(d) * (stop - start) ** 2 / 4


@compiled
def gains(
    bands: IntArray, edges: IntArray, amplitudes: FloatArray, phases: FloatArray, stops: IntArray
) -> FloatArray:
    """For each template, and band between two of the bins `bands`: the most that it adds to z.

    The unit is max|D|.
    """
    found = np.empty((len(stops), len(bands) - 1))
    for row in range(len(stops)):
        _gains(bands, edges, amplitudes[row], phases[row], stops[row], found[row])
    return found


@inlined
def _gains(
    bands: IntArray,
    edges: IntArray,
    amplitudes: FloatArray,
    phases: FloatArray,
    stop: int,
    found: FloatArray,
) -> None:
    piece = 0
    for band in range(len(found)):
        found[band], end = 0.0, min(bands[band + 1], stop)
        if bands[band] >= end:
            continue
        while edges[piece + 1] <= bands[band]:
            piece += 1
        at = float(bands[band] - edges[piece])
        first, origin = _value(amplitudes, piece, at), _slopes(phases, piece, at, at)[0]
        last, turns = first, _value(phases, piece, at)
        power = mean = square = bends = rises = jumps = 0.0
        while True:
            until = float(min(edges[piece + 1], end - 1) - edges[piece])
            size, width = _value(amplitudes, piece, at), until - at
            # What a piece misses of the next one's start is made up across its last bin.
            miss = 2 * math.pi * (_value(phases, piece, at) - turns)
            jumps += (size - last) ** 2 + max(size * size, last * last) * miss * miss
            last, turns = _value(amplitudes, piece, until), _value(phases, piece, until)
            rise, doubt = _slopes(amplitudes, piece, at, until)
            slope, bend = _slopes(phases, piece, at, until)
            weight = width * (max(abs(size), abs(last)) + doubt * width / 2) ** 2
            power, mean = power + weight, mean + weight * (slope - origin)
            square, bends = square + weight * (slope - origin) ** 2, bends + weight * bend * bend
            rises += width * (abs(rise) + doubt) ** 2
            if edges[piece + 1] >= end:
                break
            piece, at = piece + 1, 0.0
        spread = math.sqrt(max(square - mean * mean / (power + 1e-300), 0.0)) + math.sqrt(bends)
        change = math.sqrt(rises + (2 * math.pi * spread) ** 2) + math.sqrt(jumps)
        norm = math.sqrt(power) + math.sqrt(jumps)
        found[band] = math.sqrt((first * first + last * last) / 2 + norm * change)
        if stop < bands[band + 1]:
            # The exponential after a sudden end must go again, which costs a Lebesgue constant.
            found[band] += abs(last) * (0.41 * math.log(bands[band + 1] - stop) + 1.3)
