"""Inverse Fourier transforms side by side, one in each lane."""

from typing import Any

import numpy as np

from gwqmf.arrays import ComplexArray, FloatArray, IntArray
from gwqmf.filtering.compiler import inlined, inner
from gwqmf.filtering.factors import odd_primes
from gwqmf.filtering.fast.bundles import RADIX
from gwqmf.filtering.fast.lanes import constant, load, scale_add, store, times_i

_ROOT_HALF = 0.5**0.5
_NEAR = 256  # vectors that fit the first-level cache


def radices(size: int) -> list[int]:
    """The radix of each pass, the odd ones first. A `schedule` needs `RADIX` as the last."""
    bits = (size & -size).bit_length() - 1
    if RADIX == 4:
        return odd_primes(size) + [8] * (bits % 2) + [4] * (bits // 2 - bits % 2)
    fours = -bits % 3
    return odd_primes(size) + [4] * fours + [8] * ((bits - 2 * fours) // 3)


def output_order(size: int) -> IntArray:
    """For each place of the transformed buffer, which output it holds."""
    order = np.zeros(1, dtype=np.int64)
    for radix in reversed(radices(size)):
        order = (np.arange(radix)[:, None] + radix * order).ravel()
    return order


def schedule(size: int) -> IntArray:
    """Every pass but the last, finishing small parts first.

    A row holds the vectors' start and stop, the radix, the step between a butterfly's vectors,
    and that between the roots.
    """

    def passes(start: int, span: int, left: list[int]) -> list[tuple[int, int, int, int]]:
        if span <= _NEAR:
            spans = span // np.cumprod([1, *left])
            return [(start, start + span, s, r) for s, r in zip(spans, left, strict=False)]
        part = span // left[0]
        later = (passes(at, part, left[1:]) for at in range(start, start + span, part))
        return [(start, start + span, span, left[0]), *(row for rows in later for row in rows)]

    rows = passes(0, size, radices(size)[:-1])
    return np.array([(a, b, r, span // r, size // span) for a, b, span, r in rows], dtype=np.int64)


@inlined
def _four(a: Any, b: Any, c: Any, d: Any) -> Any:
    plus, minus, other_plus, other_minus = a + c, a - c, b + d, times_i(b - d)
    return plus + other_plus, minus + other_minus, plus - other_plus, minus - other_minus


@inlined
def _four_from(values: FloatArray, at: int, step: int) -> Any:
    """The transform of the four vectors at, at + step and so on."""
    return _four(
        load(values, at),
        load(values, at + step),
        load(values, at + 2 * step),
        load(values, at + 3 * step),
    )


@inlined
def _eight_from(values: FloatArray, at: int, step: int) -> Any:
    a0, a1, a2, a3 = _four_from(values, at, 2 * step)
    b0, b1, b2, b3 = _four_from(values, at + step, 2 * step)
    b1, b2, b3 = b1 + times_i(b1), times_i(b2), times_i(b3) - b3
    return (
        a0 + b0,
        scale_add(b1, _ROOT_HALF, a1),
        a2 + b2,
        scale_add(b3, _ROOT_HALF, a3),
        a0 - b0,
        scale_add(b1, -_ROOT_HALF, a1),
        a2 - b2,
        scale_add(b3, -_ROOT_HALF, a3),
    )


last_pass = _four_from if RADIX == 4 else _eight_from


@inlined
def _odd(
    values: FloatArray, at: int, step: int, radix: int, roots: ComplexArray, turn: int, room: Any
) -> None:
    """One butterfly of an odd `radix`, in place. Outputs m and `radix` - m share their products."""
    first, half, unit = load(values, at), radix >> 1, len(roots) // radix
    total = first
    for n in range(1, half + 1):
        a, b = load(values, at + n * step), load(values, at + (radix - n) * step)
        store(room, n, a + b)
        store(room, half + n, times_i(a - b))
        total = total + (a + b)
    store(values, at, total)
    for m in range(1, half + 1):
        even, odd, root = first, first - first, 0
        for n in range(1, half + 1):
            root += m * unit
            root -= len(roots) * (root >= len(roots))
            even = scale_add(load(room, n), roots[np.uintp(root)].real, even)
            odd = scale_add(load(room, half + n), roots[np.uintp(root)].imag, odd)
        store(values, at + m * step, (even + odd) * constant(roots, m * turn))
        store(values, at + (radix - m) * step, (even - odd) * constant(roots, (radix - m) * turn))


@inner
def early_passes(
    source: FloatArray,
    origin: int,
    target: FloatArray,
    base: int,
    passes: IntArray,
    roots: ComplexArray,
    room: FloatArray,
) -> None:
    """Decimation in frequency, up to the `last_pass` of each run of `RADIX` vectors.

    It reads `source` from vector `origin` on, and writes `target` from `base` on, which may be the
    same place. With an odd radix it must be, and `room` must hold as many vectors. `roots` holds
    exp(2 pi i n / size).
    """
    for number in range(len(passes)):
        values, shift = (target, 0) if number else (source, origin - base)
        first, stop = base + passes[number, 0], base + passes[number, 1]
        radix, step, stride = passes[number, 2], passes[number, 3], passes[number, 4]
        while first < stop and radix & 1:
            for offset in range(step):
                _odd(target, first + offset, step, radix, roots, offset * stride, room)
            first += radix * step
        while first < stop and radix == 8:
            for offset in range(step):
                at, turn = first + offset, offset * stride
                y = _eight_from(values, at + shift, step)
                store(target, at, y[0])
                store(target, at + step, y[1] * constant(roots, turn))
                store(target, at + 2 * step, y[2] * constant(roots, 2 * turn))
                store(target, at + 3 * step, y[3] * constant(roots, 3 * turn))
                store(target, at + 4 * step, y[4] * constant(roots, 4 * turn))
                store(target, at + 5 * step, y[5] * constant(roots, 5 * turn))
                store(target, at + 6 * step, y[6] * constant(roots, 6 * turn))
                store(target, at + 7 * step, y[7] * constant(roots, 7 * turn))
            first += 8 * step
        while first < stop:
            for offset in range(step):
                at, turn = first + offset, offset * stride
                x = _four_from(values, at + shift, step)
                store(target, at, x[0])
                store(target, at + step, x[1] * constant(roots, turn))
                store(target, at + 2 * step, x[2] * constant(roots, 2 * turn))
                store(target, at + 3 * step, x[3] * constant(roots, 3 * turn))
            first += 4 * step
