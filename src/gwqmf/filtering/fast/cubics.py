"""Piecewise cubics through waveforms' amplitudes and phases, with an estimate of their error."""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from gwqmf.arrays import ComplexArray, FloatArray, IntArray
from gwqmf.filtering.compiler import inlined, inner, kernel

LEAST_NODES = 8
# Shares of the first step. So close together, the phase cannot slip by a turn.
LEAD_IN = np.append(0, 4.0 ** np.arange(-8, 0))
_LEAD = len(LEAD_IN) - 1
# The fourth difference gives a smooth function's error. Where the second derivative jumps, as at
# the joints of the Phenom models, the error is up to three times that.
_SAFETY = 4.0
_LARGEST_SURPRISE = 0.15  # turns between a phase and its extrapolation
_TANGENT = math.tan(math.pi / 8)
# arctan(t) / (2 pi t) as a polynomial in t^2, from the top down; within 1e-14 up to _TANGENT.
_ARCTANGENT = tuple(
    Chebyshev.interpolate(lambda s: np.arctan(s**0.5) / (2 * np.pi * s**0.5), 8, [0, _TANGENT**2])
    .convert(kind=Polynomial)
    .coef[::-1]
)


class Shapes(NamedTuple):
    """N templates as A exp(2 pi i phi), a cubic in each of P pieces.

    Attributes:
        amplitudes, phases: (N, P, 4) coefficients in the bins from the piece's start.
        amplitude_errors, phase_errors: (N, P) how far the cubics may be from the template.
        stops: (N,) the bin from which a template is 0, and its pieces hold nothing that may be
            read. It is 0 for a template that cannot be had in this form, and 1 for one that is 0
            at every node.
    """

    amplitudes: FloatArray
    phases: FloatArray
    amplitude_errors: FloatArray
    phase_errors: FloatArray
    stops: IntArray


def fit(edges: IntArray, nodes: FloatArray, values: ComplexArray, stops: IntArray) -> Shapes:
    """From rows of `values` at `nodes`: `LEAD_IN` across the first piece, then the other edges.

    Only the nodes before a row's stop are read. It is given up if its phase cannot be followed
    from node to node.
    """
    size = len(stops), len(edges) - 1
    cubics, errors = np.empty((2, *size, 4)), np.empty((2, *size))
    found = Shapes(cubics[0], cubics[1], errors[0], errors[1], stops.copy())
    counts, (sizes, turns) = nodes.searchsorted(stops), np.empty((2, len(nodes)))
    table = np.empty((5, len(nodes)))
    _fit(edges.astype(np.float64), nodes, values, counts, sizes, turns, table, *found)
    return found


@kernel
def _fit(
    edges: FloatArray,
    nodes: FloatArray,
    values: ComplexArray,
    counts: IntArray,
    sizes: FloatArray,
    turns: FloatArray,
    table: FloatArray,
    amplitudes: FloatArray,
    phases: FloatArray,
    amplitude_errors: FloatArray,
    phase_errors: FloatArray,
    stops: IntArray,
) -> None:
    for row in range(len(stops)):
        count = counts[row]
        _polar(values[row], count, sizes, turns)
        while count and not sizes[count - 1]:
            count -= 1
        if count < _LEAD + LEAST_NODES or not _unwrap(nodes, count, sizes, turns):
            stops[row] = 1 if counts[row] and not count else 0
            continue
        faded = count < counts[row]  # the model has tapered itself to nothing
        if faded:
            stops[row] = nodes[count]
        sizes[_LEAD], turns[_LEAD] = sizes[0], turns[0]
        _cubics(
            edges, sizes[_LEAD:count], stops[row], table, amplitudes[row], amplitude_errors[row]
        )
        _cubics(edges, turns[_LEAD:count], stops[row], table, phases[row], phase_errors[row])
        if faded:  # somewhere in the last piece
            last, width, extent = count - _LEAD - 1, stops[row] - nodes[count - 1], 2.0
            for power in range(4):
                amplitude_errors[row, last] += abs(amplitudes[row, last, power]) * extent
                extent *= width


@inner
def _polar(values: ComplexArray, count: int, sizes: FloatArray, turns: FloatArray) -> None:
    """The library's arctangent takes one number at a time, and several times as long."""
    for n in range(count):
        x, y = values[n].real, values[n].imag
        sizes[n] = math.sqrt(x * x + y * y)
        small, large = min(abs(x), abs(y)), max(abs(x), abs(y))
        beyond = small > _TANGENT * large
        t = (small - large if beyond else small) / (small + large if beyond else large)
        s, c = t * t, _ARCTANGENT
        series = (((c[0] * s + c[1]) * s + c[2]) * s + c[3]) * s + c[4]
        angle = t * ((((series * s + c[5]) * s + c[6]) * s + c[7]) * s + c[8])
        angle += 0.125 if beyond else 0.0
        angle = 0.25 - angle if abs(y) > abs(x) else angle
        angle = 0.5 - angle if x < 0 else angle
        turns[n] = -angle if y < 0 else angle


@inner
def _unwrap(nodes: FloatArray, count: int, sizes: FloatArray, turns: FloatArray) -> bool:
    """Give each phase the whole turns that the parabola through the last three expects."""
    slope = curvature = 0.0
    for n in range(1, count):
        step, extent = nodes[n] - nodes[n - 1], nodes[n] - nodes[max(n - 2, 0)]
        expected = turns[n - 1] + step * (slope + curvature * extent)
        turns[n] += np.rint(expected - turns[n])
        if not (abs(turns[n] - expected) < _LARGEST_SURPRISE and 0 < sizes[n] < math.inf):
            return False
        # These reciprocals need not wait for the last node.
        latest = (turns[n] - turns[n - 1]) * (1 / step)
        slope, curvature = latest, (latest - slope) * (1 / extent) if n > 1 else 0.0
    return True


@inlined
def _node_product(x: float, a: float, b: float, c: float, d: float) -> float:
    return abs((x - a) * (x - b) * (x - c) * (x - d))


@inner
def _cubics(
    edges: FloatArray,
    values: FloatArray,
    stop: int,
    table: FloatArray,
    cubics: FloatArray,
    errors: FloatArray,
) -> None:
    """For the piece after each node, the cubic through the four nearest nodes, and its error.

    `table` is room for the divided differences.
    """
    count = len(values)
    for n in range(count):
        table[0, n] = values[n]
    for order in range(1, 5):
        lower, upper, later = table[order - 1], table[order], table[order - 1, 1:]
        ends = edges[order:]
        for n in range(count - order):
            upper[n] = (later[n] - lower[n]) / (ends[n] - edges[n])
    one, two, three = np.uintp(1), np.uintp(2), np.uintp(3)
    for piece in range(count):
        start, origin = min(max(piece - 1, 0), count - 4), edges[piece]
        at = np.uintp(start)  # unsigned, which spares the checks for a negative index
        a, b = edges[at] - origin, edges[at + one] - origin
        c, d = edges[at + two] - origin, edges[at + three] - origin
        first, second, third = table[1, at], table[2, at], table[3, at]
        cubics[piece, 0] = values[piece]
        cubics[piece, 1] = first - second * (a + b) + third * (a * b + a * c + b * c)
        cubics[piece, 2] = second - third * (a + b + c)
        cubics[piece, 3] = third
        before, after = np.uintp(max(start - 1, 0)), np.uintp(min(start, count - 5))
        fourth = max(abs(table[4, before]), abs(table[4, after]))
        width = min(edges[piece + 1], stop) - origin
        middle, end = np.floor(width / 2), width - 1
        product = max(_node_product(middle, a, b, c, d), _node_product(end, a, b, c, d))
        errors[piece] = _SAFETY * fourth * product
