"""Turning a complex word by a known angle, in three shears of a few shifted sums each.

A word n stands for n + 1/2 units. Inverting its bits then negates it exactly, and cutting bits off
rounds it to the nearest.
"""

import math
from functools import cached_property, lru_cache
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np

from gwqmf.arrays import FloatArray, IntArray

OVERSHOOT = 1.09  # a part between two shears, over the number's size: 1 / cos(pi / 8)
MOST_LISTED_ROOTS = 2**20
_Powers = TypeVar("_Powers", int, IntArray)


class Digit(NamedTuple):
    """`sign` / 2^`shift`."""

    sign: int
    shift: int


Constant: TypeAlias = tuple[Digit, ...]  # the largest first


class ShearCounts(NamedTuple):
    """The shears of many turns, and by shift their digits but for each shear's last."""

    shears: int
    digits: dict[int, int]


class Twiddles:
    """The `roots`-th roots of unity, with the constant of each shear right to `tolerance`."""

    def __init__(self, roots: int, tolerance: float) -> None:
        self.roots, self.tolerance = roots, tolerance

    def steps(self, power: int) -> tuple[int, list[Constant]]:
        """The quarter turns, and then the shears, that multiply by exp(2 pi i power / roots).

        The shears add to the real part, the imaginary part and the real part again.
        """
        quarters, rest = _reduced(power, self.roots)
        tangent, sine = (
            tuple(Digit(1 if d * rest > 0 else -1, 1 - math.frexp(d)[1]) for d in digits if d)
            for digits in self._digits[:, :, abs(rest)].T.tolist()
        )
        return quarters % 4, [tangent, sine, tangent]

    @property
    def shear_counts(self) -> ShearCounts:
        """That of the powers j and 3 j together, for every j under `roots` / 4.

        Above `MOST_LISTED_ROOTS`, it is scaled up from so many evenly spaced roots.
        """
        listed = min(self.roots, MOST_LISTED_ROOTS)
        (shears, digits), scale = _shear_counts(listed, self.tolerance), self.roots // listed
        return ShearCounts(scale * shears, {shift: scale * n for shift, n in digits.items()})

    @cached_property
    def _digits(self) -> FloatArray:
        return _digits(self.roots, self.tolerance)


def most_digits(tolerance: float) -> int:
    """Those of one constant: each digit leaves a quarter of what the last one could."""
    return math.ceil(math.log(4 / 3 / tolerance, 4))


def turn_errors(tolerance: float) -> tuple[float, float]:
    """The most that a turn errs by: as a share of the number's size, and in units beyond that."""
    return (3.2 + 3 * tolerance) * tolerance, (2 + OVERSHOOT) * (most_digits(tolerance) + 1) / 2


def sheared(source: int, constant: Constant) -> int:
    """A word times a constant, in whole units. The last digit's row is cut, the rest rounded."""
    total = 0
    for left, (sign, shift) in enumerate(reversed(constant)):
        halves = (source if sign > 0 else ~source) >> (shift - 1)
        total += (halves + bool(left)) >> 1
    return total


def turned(number: tuple[int, int], quarters: int, shears: list[Constant]) -> tuple[int, int]:
    """A complex word after the `Twiddles.steps` of a turn."""
    parts = list(number)
    for _ in range(quarters):
        parts = [~parts[1], parts[0]]
    for step, constant in enumerate(shears):
        parts[step % 2] += sheared(parts[1 - step % 2], constant)
    return parts[0], parts[1]


def _reduced(power: _Powers, roots: int) -> tuple[_Powers, _Powers]:
    """The nearest quarter turn, and the power that is left."""
    quarters = (power + roots // 8) // (roots // 4)
    return quarters, power - quarters * (roots // 4)


def _digits(roots: int, tolerance: float) -> FloatArray:
    """Signed powers of two, or 0, that sum to -tan(theta / 2) and to sin(theta).

    The axes are the digit, the constant, and the root from theta = 0 to pi / 4.
    """
    theta = 2 * np.pi / roots * np.arange(roots // 8 + 1)
    rest, digits = np.array([-np.tan(theta / 2), np.sin(theta)]), []
    while (needed := np.abs(rest) > tolerance).any():
        fraction, exponent = np.frexp(rest)
        digits.append(np.ldexp(np.sign(rest) * needed, exponent - (np.abs(fraction) < 0.75)))
        rest -= digits[-1]
    return np.array(digits)


@lru_cache(maxsize=256)
def _shear_counts(roots: int, tolerance: float) -> ShearCounts:
    digits = _digits(roots, tolerance)
    _, rests = _reduced(np.outer([1, 3], np.arange(roots // 4)), roots)
    uses = np.outer([2, 1], np.bincount(np.abs(rests).ravel(), minlength=digits.shape[-1]))
    followed = digits[1:] != 0
    shifts = 1 - np.frexp(digits[:-1][followed])[1]
    counts = np.bincount(shifts, np.broadcast_to(uses, followed.shape)[followed]).tolist()
    shears = int(uses[digits[0] != 0].sum())
    return ShearCounts(shears, {shift: round(n) for shift, n in enumerate(counts) if n})
