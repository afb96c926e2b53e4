"""The data times a conjugate template of piecewise cubics, in runs of `RUN` bins.

A sine and a cosine for each bin would cost as much as the transform. But let F be the logarithm of
the template f, x count bins from the middle of a run, g be the middle of one of its vectors and l a
lane's distance from that. Then

    f(g + l) = f(g) (f(l) / f(0)) (1 + F''(0) g l) + a rest,

which takes only two vectors of sines for the whole run. That is used wherever the rest is small.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from gwqmf.arrays import BoolArray, FloatArray, IntArray
from gwqmf.filtering.compiler import inlined, inner
from gwqmf.filtering.fast import lanes
from gwqmf.filtering.fast.lanes import count_from, every, load, multiply_add, store
from gwqmf.filtering.fast.vectors import LANE_BITS, WIDTH

RUN = 64
VECTORS = RUN // WIDTH
_LANE, _MIDDLE = (WIDTH - 1) / 2, (RUN - WIDTH) / 2  # the largest l and g


class Factor(NamedTuple):
    """The data, for templates whose pieces have these `edges`.

    Attributes:
        data: a buffer with a run of each row, strip after strip of columns.
        first_pieces: (strips, rows) the piece in which each run starts, or else the nearest.
        columns: the bins of a row. Its last run may reach into the next, where `data` is then 0.
        tolerance: how large the rest may be, as a share of the template.
        smooth, listed: room for a flag of each piece, and for a number of each row.
    """

    data: FloatArray
    edges: IntArray
    first_pieces: IntArray
    columns: int
    tolerance: float
    smooth: BoolArray
    listed: IntArray


@inner
def mark_smooth(factor: Factor, stop: int, amplitudes: FloatArray, phases: FloatArray) -> None:
    """Flag the pieces in which the rest stays under the tolerance."""
    edges, smooth, tolerance = factor.edges, factor.smooth, factor.tolerance
    for piece in range(len(amplitudes)):
        width = float(edges[piece + 1] - edges[piece])
        smooth[piece] = False
        if width < RUN or edges[piece] >= stop:
            continue
        b, c, d = abs(amplitudes[piece, 1]), abs(amplitudes[piece, 2]), abs(amplitudes[piece, 3])
        least = abs(amplitudes[piece, 0]) - width * (b + width * (c + width * d))
        if not least > 1e-30:
            continue
        # At least |A'/A|, |A''/A| and |A'''/A|, and then the second and third derivatives of F.
        scale = 1 / least
        one, two = (b + width * (2 * c + 3 * width * d)) * scale, (2 * c + 6 * width * d) * scale
        twist = 12 * math.pi * abs(phases[piece, 3])
        second = two + one * one + 4 * math.pi * abs(phases[piece, 2]) + width * twist
        third = 6 * d * scale + one * (3 * two + 2 * one * one) + twist
        cross = second * _MIDDLE * _LANE
        rest = cross * cross / 2 + third * _MIDDLE * _LANE * (_MIDDLE + _LANE) / 2
        smooth[piece] = 1.1 * rest <= tolerance


@inlined
def _cubic(cubics: FloatArray, piece: Any, x: Any) -> Any:
    value = multiply_add(every(cubics, cubics[piece, 3]), x, every(cubics, cubics[piece, 2]))
    value = multiply_add(value, x, every(cubics, cubics[piece, 1]))
    return multiply_add(value, x, every(cubics, cubics[piece, 0]))


@inlined
def _conjugate(polar: Any) -> Any:
    """size exp(-2 pi i turns)."""
    turns, size = lanes.parts(polar)
    cosine, sine = lanes.parts(lanes.half_turn(turns))
    real = (cosine - sine) * (cosine + sine) * size
    return lanes.from_parts(real, cosine * sine * (size * every(size, -2)))


@inlined
def _polar(amplitudes: FloatArray, phases: FloatArray, piece: Any, first: float, step: int) -> Any:
    """The turns and the sizes in `WIDTH` bins `step` apart, from `first` bins into `piece`."""
    far = multiply_add(count_from(phases, 0), every(phases, step), every(phases, first))
    x = multiply_add(count_from(amplitudes, 0), every(amplitudes, step), every(amplitudes, first))
    turns = lanes.fraction(amplitudes, _cubic(phases, piece, far))
    return lanes.from_parts(turns, _cubic(amplitudes, piece, x))


@inlined
def _factors(
    amplitudes: FloatArray, phases: FloatArray, piece: Any, offset: int, room: FloatArray, at: int
) -> None:
    """For the run from `offset` on, three vectors: the arguments of two `_conjugate`, and F'' l."""
    x, near, lane = offset + (RUN - 1) / 2, count_from(phases, -_LANE), count_from(room, -_LANE)
    store(room, at, _polar(amplitudes, phases, piece, offset + _LANE, WIDTH))
    cube = phases[piece, 3]
    bend = phases[piece, 2] + 3 * cube * x
    slope = phases[piece, 1] + x * (bend + phases[piece, 2])
    turns = multiply_add(every(phases, cube), near, every(phases, bend))
    turns = multiply_add(turns, near, every(phases, slope))
    y, b, c, d = np.float32(x), amplitudes[piece, 1], amplitudes[piece, 2], amplitudes[piece, 3]
    scale = np.float32(1) / (amplitudes[piece, 0] + y * (b + y * (c + y * d)))
    half = c + np.float32(3) * d * y
    one, two = (b + y * (half + c)) * scale, half * scale
    size = multiply_add(every(room, d * scale), lane, every(room, two))
    size = multiply_add(multiply_add(size, lane, every(room, one)), lane, every(room, 1))
    store(room, at + 1, lanes.from_parts(lanes.fraction(room, turns * near), size))
    real, imaginary = every(room, two + two - one * one), every(room, -4 * math.pi * bend)
    store(room, at + 2, lanes.from_parts(real * lane, imaginary * lane))


@inner
def multiply(
    factor: Factor,
    stop: int,
    amplitudes: FloatArray,
    phases: FloatArray,
    strip: int,
    room: FloatArray,
    found: FloatArray,
) -> None:
    """The products in run number `strip` of each of R rows; its vector v goes to v (R + 1) + row.

    Strips come in order. The steps have loops of their own, as long chains would stall.
    """
    data, edges, first_pieces, columns, _, smooth, listed = factor
    rows = len(listed)
    zero, pitch, one = lanes.from_parts(every(room, 0), every(room, 0)), rows + 1, np.uintp(1)
    quick, slow = 0, rows
    for row in range(rows):
        first, piece = row * columns + strip * RUN, np.uintp(first_pieces[strip, row])
        if first + RUN <= edges[0] or first >= stop:
            if not strip or stop <= first < stop + RUN:  # or else they are 0 still
                for vector in range(VECTORS):
                    store(found, vector * pitch + row, zero)
        elif edges[0] <= first and first + RUN <= min(edges[piece + one], stop) and smooth[piece]:
            _factors(amplitudes, phases, piece, first - edges[piece], room, 3 * quick)
            listed[quick], quick = row, quick + 1
        else:
            slow -= 1
            listed[slow], start = row, first
            while start < first + RUN:
                value = zero
                if edges[0] - WIDTH < start < stop:
                    while edges[piece + one] <= start:
                        piece += one
                    value = _polar(amplitudes, phases, piece, start - edges[piece], 1)
                    while edges[piece + one] < min(start + WIDTH, stop):
                        piece += one
                        later = _polar(amplitudes, phases, piece, start - edges[piece], 1)
                        value = lanes.splice(value, edges[piece] - start, later)
                    if start + WIDTH > stop:
                        value = lanes.splice(value, stop - start, zero)
                store(found, ((start - first) >> LANE_BITS) * pitch + row, value)
                start += WIDTH
    for n in range(slow, rows):
        at = (strip * rows + listed[n]) * VECTORS
        for vector in range(VECTORS):
            to = vector * pitch + listed[n]
            store(found, to, _conjugate(load(found, to)) * load(data, at + vector))
    for n in range(0, 3 * quick, 3):
        middles, across = _conjugate(load(room, n)), _conjugate(load(room, n + 1))
        store(room, n, middles)
        store(room, n + 1, across)
    for n in range(quick):
        row, across = listed[n], load(room, 3 * n + 1)
        change = across * load(room, 3 * n + 2)
        for vector in range(VECTORS):
            at = (strip * rows + row) * VECTORS + vector
            lanes.prefetch(data, at + 4 * VECTORS)
            value = lanes.scale_add(change, vector * WIDTH - _MIDDLE, across)
            value = value * (lanes.one_lane(room, 3 * n, vector) * load(data, at))
            store(found, vector * pitch + row, value)
