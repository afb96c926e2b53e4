"""What a template of piecewise cubics implies, from sums over each piece that are made once."""

import math
from typing import NamedTuple

import numpy as np

from gwqmf.arrays import FloatArray, IntArray
from gwqmf.filtering.compiler import inlined, kernel
from gwqmf.filtering.fast.cubics import Shapes

# The allowance for float32, as a share of the sum of the terms' sizes. It is what 16 roundings
# would do if each were the worst, and all in one direction, in every term.
ROUNDING = 1e-6
# The same in float64. It is twice that by which `models` lets a sample differ from the waveform.
DOUBLE_ROUNDING = 2e-8
STORED = 2e-7  # of a z itself, for keeping it and taking its size in float32
LARGEST_SHARE = 1e-4  # by which the norm, or the largest |q|, may be wrong
MARGIN = 1 + 3 * LARGEST_SHARE


class Normalised(NamedTuple):
    """`Shapes` scaled to unit whitened norm.

    Attributes:
        amplitudes: (N, P, 4) float32, and 0 after a template's stop.
        norms: what each was divided by.
        slacks, shares: the two parts of `error`. A slack is infinite if the template has no power,
            or its amplitude is not known well enough.
        totals: at least the sum of the sizes of a z's terms; 0 where the slack is infinite.
    """

    amplitudes: FloatArray
    norms: FloatArray
    slacks: FloatArray
    shares: FloatArray
    totals: FloatArray

    def error(self, n: int, size: float, double: bool = False) -> float:
        """How far a z of template `n`, of this `size`, may be from the float64 sum.

        It is less if the transform is in `double` precision.
        """
        spared = (ROUNDING - DOUBLE_ROUNDING) * self.totals[n] if double else 0
        return float(self.slacks[n] - spared + self.shares[n] * size)

    def errors(self, size: float) -> FloatArray:
        """The `error` of each."""
        return self.slacks + self.shares * size


class Sums(NamedTuple):
    """Over each piece: the `_moments`, the largest weight, and the sum of the data's sizes."""

    edges: IntArray
    weights: FloatArray
    moments: FloatArray
    heaviest: FloatArray
    sizes: FloatArray


class Pieces:
    """One grid on one segment. `sizes` are those of what the unwhitened template multiplies."""

    def __init__(self, edges: IntArray, weights: FloatArray, sizes: FloatArray) -> None:
        _moments(edges, weights, moments := np.empty((len(edges) - 1, 7)))
        self.sums = Sums(
            edges=edges,
            weights=weights,
            moments=moments,
            heaviest=np.maximum.reduceat(weights[: edges[-1]], edges[:-1]),
            sizes=np.add.reduceat(sizes[: edges[-1]], edges[:-1], dtype=np.float64),
        )

    def normalise(self, shapes: Shapes, hull: FloatArray, top: FloatArray) -> Normalised:
        """Also raise `hull` and `top` to cover those that have a finite slack.

        Args:
            hull: (P, 4) the Bernstein coefficients of cubics that lie above the amplitudes.
            top: its first entry is at least the largest |q_k|.
        """
        amplitudes = np.zeros(shapes.amplitudes.shape, dtype=np.float32)
        found = Normalised(amplitudes, *np.zeros((4, len(amplitudes))))
        _normalise(self.sums, shapes, found, hull, top, np.empty(hull.shape), np.empty(len(hull)))
        return found


def envelope(edges: IntArray, weights: FloatArray, hull: FloatArray, top: float) -> FloatArray:
    """An upper bound on |q_k|, from the `hull` and `top` that some templates have raised."""
    found = np.zeros(len(weights))
    _evaluate(edges, hull, found)
    return MARGIN * np.minimum(found * weights, top)


@kernel
def _evaluate(edges: IntArray, hull: FloatArray, found: FloatArray) -> None:
    for piece in range(len(hull)):
        a, b, c, d = hull[piece, 0], hull[piece, 1], hull[piece, 2], hull[piece, 3]
        own = found[edges[piece] : edges[piece + 1]]
        unit = 1 / max(len(own) - 1, 1)
        for n in range(len(own)):
            t = n * unit
            s = 1 - t
            own[n] = s * s * (a * s + 3 * b * t) + t * t * (3 * c * s + d * t)


@kernel
def _moments(edges: IntArray, weights: FloatArray, moments: FloatArray) -> None:
    """For each piece, the sums of weight^2 x^n up to n = 6, x bins from its start."""
    for piece in range(len(moments)):
        m0 = m1 = m2 = m3 = m4 = m5 = m6 = 0.0
        for offset in range(edges[piece + 1] - edges[piece]):
            x, low = float(offset), weights[edges[piece] + offset] ** 2
            high = low * x * x * x
            m0, m1, m2 = m0 + low, m1 + low * x, m2 + low * x * x
            m3, m4, m5, m6 = m3 + high, m4 + high * x, m5 + high * x * x, m6 + high * x * x * x
        row = moments[piece]
        row[0], row[1], row[2], row[3], row[4], row[5], row[6] = m0, m1, m2, m3, m4, m5, m6


@inlined
def whole_power(cubics: FloatArray, p: int, moments: FloatArray) -> float:
    """The sum of squares of all of piece `p`, times the weights."""
    a, b, c, d = cubics[p, 0], cubics[p, 1], cubics[p, 2], cubics[p, 3]
    power: float = a * (a * moments[p, 0] + 2 * (b * moments[p, 1] + c * moments[p, 2]))
    power += b * (b * moments[p, 2] + 2 * (c * moments[p, 3] + d * moments[p, 4]))
    power += c * (c * moments[p, 4] + 2 * d * moments[p, 5])
    power += d * (d * moments[p, 6] + 2 * a * moments[p, 3])
    return power


@inlined
def _whitened(cubics: FloatArray, piece: int, weights: FloatArray) -> tuple[float, float]:
    """Bin by bin, the sum of squares and the largest size of a piece times `weights`."""
    a, b, c, d = cubics[piece, 0], cubics[piece, 1], cubics[piece, 2], cubics[piece, 3]
    power = largest = 0.0
    for x in range(len(weights)):
        value = (a + x * (b + x * (c + x * d))) * weights[x]
        power, largest = power + value * value, max(largest, abs(value))
    return power, largest


@kernel
def _normalise(
    sums: Sums,
    shapes: Shapes,
    found: Normalised,
    hull: FloatArray,
    top: FloatArray,
    own: FloatArray,
    ceilings: FloatArray,
) -> None:
    cubics, _, amplitude_errors, phase_errors, stops = shapes
    amplitudes, norms, slacks, shares, totals = found
    edges = sums.edges
    for row in range(len(stops)):
        count = 0
        while edges[count] < stops[row]:
            count += 1
        shape = cubics[row, :count], amplitude_errors[row], phase_errors[row], stops[row]
        norm, largest, slack, share, total = _measure(sums, *shape, own, ceilings)
        norms[row], slacks[row], shares[row] = 1, math.inf, 0
        if not (0 < norm < math.inf and share < LARGEST_SHARE and slack < math.inf):
            continue
        norms[row], slacks[row], shares[row], scale = norm, slack / norm, share, 1 / norm
        totals[row], top[0] = total * scale, max(top[0], largest * scale)
        for p in range(count):
            for n in range(4):
                amplitudes[row, p, n] = cubics[row, p, n] * scale
                hull[p, n] = max(hull[p, n], own[p, n] * scale)


@inlined
def _measure(
    sums: Sums,
    cubics: FloatArray,
    amplitude_errors: FloatArray,
    phase_errors: FloatArray,
    stop: int,
    hull: FloatArray,
    ceilings: FloatArray,
) -> tuple[float, float, float, float, float]:
    """One unscaled template's norm, top, slack, share and total. It fills in its `hull`."""
    edges, weights, moments, heaviest, sizes = sums
    count = len(cubics)
    power = power_error = slack = total = top = top_error = 0.0
    for p in range(count):
        a, b, c, d = cubics[p, 0], cubics[p, 1], cubics[p, 2], cubics[p, 3]
        extent, error = edges[p + 1] - edges[p] - 1, amplitude_errors[p]
        rise, bend = b * extent * (1 / 3), c * extent * extent * (1 / 3)
        points = a, a + rise, a + 2 * rise + bend, a + 3 * (rise + bend) + d * float(extent) ** 3
        largest = max(abs(points[0]), abs(points[1]), abs(points[2]), abs(points[3]))
        for n in range(4):
            hull[p, n] = abs(points[n]) + error
        ceilings[p] = largest * heaviest[p]
        if edges[p + 1] <= stop:
            power += whole_power(cubics, p, moments)
            top = max(top, min(points[0], points[1], points[2], points[3]) * heaviest[p])
        else:
            power += _whitened(cubics, p, weights[edges[p] : stop])[0]
        power_error += (2 * largest + error) * error * moments[p, 0]
        top_error = max(top_error, error * heaviest[p])
        slack += sizes[p] * (error + largest * (2 * math.pi * phase_errors[p] + ROUNDING))
        total += sizes[p] * largest
    for p in range(count):
        if ceilings[p] > top:
            top = max(top, _whitened(cubics, p, weights[edges[p] : min(edges[p + 1], stop)])[1])
    share = power_error / (2 * power) + STORED if top_error <= LARGEST_SHARE * top else math.inf
    return math.sqrt(power), top + top_error, slack, share, total
