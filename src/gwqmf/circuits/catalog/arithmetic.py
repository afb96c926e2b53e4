"""The arithmetic oracles. A word of n bits stands for a number in [-1, 1)."""

import math
from collections.abc import Callable
from functools import partial
from statistics import median_low

from gwqmf.checks import require_choice, require_count
from gwqmf.circuits.arithmetic.addition import Sum
from gwqmf.circuits.arithmetic.comparison import AtLeast, Median
from gwqmf.circuits.arithmetic.functions import Function
from gwqmf.circuits.arithmetic.multiplication import Product, Quotient
from gwqmf.circuits.arithmetic.superposition import Rotate, Uniform
from gwqmf.circuits.catalog.problems import CircuitSearch
from gwqmf.circuits.catalog.recipe import Built, Input, Recipe, Settings, fixed_point
from gwqmf.circuits.core.circuit import Circuit
from gwqmf.rounding.arithmetic import bits_for, pattern, quotient
from gwqmf.rounding.functions import FUNCTIONS, Piecewise


def _bits(s: Settings) -> int:
    """With a problem, the word length of its summands is the default."""
    return CircuitSearch(s).summand.bits if s.problem and "bits" not in s.given else s.bits


def _of_two(
    summary: str,
    circuit: Callable[[int], Circuit],
    rule: Callable[[int, int, int], int],
    factors: int = 1,
) -> Recipe:
    """`rule` takes x, y and their places after the point. The result has `factors` times those."""

    def build(s: Settings) -> Built:
        bits = _bits(s)
        bloq, places = circuit(bits), bits - 1
        result_bits, unit = bloq.registers["result"], 0.5 ** (factors * places)
        return Built(
            bloq=bloq,
            outcome=("result",),
            inputs=dict.fromkeys("xy", Input.signed(bits)),
            expected=lambda x, y: {pattern(rule(x, y, places), result_bits): 1.0},
            meaning=fixed_point(result_bits, unit) if result_bits > 1 else bool,
            parameters={"bits": bits},
        )

    return Recipe(summary, _WORD, build)


def _function(s: Settings) -> Built:
    require_choice("function", s.function, FUNCTIONS)
    bits = _bits(s)
    polynomial = Piecewise(s.function, bits, bits - 1)
    error = 0.5**polynomial.fraction_bits
    return Built(
        bloq=Function(polynomial),
        outcome=("result",),
        inputs={"x": Input.signed(bits) if polynomial.function.signed else Input(range(1 << bits))},
        expected=lambda x: {pattern(polynomial(x), polynomial.value_bits): 1.0},
        meaning=fixed_point(polynomial.value_bits, error),
        parameters={
            "bits": bits,
            "function": polynomial.function.formula,
            "error": error,
            "pieces": polynomial.pieces,
            "degree": len(polynomial.widths) - 1,
        },
    )


def _rotate(s: Settings) -> Built:
    bits = _bits(s)

    def expected(x: int) -> dict[int, float]:
        turned = math.sin(math.pi * x / 2**bits) ** 2
        return {0: 1 - turned, 1: turned}

    return Built(
        bloq=Rotate(bits),
        outcome=("target",),
        inputs={"x": Input.signed(bits, default=2 ** (bits - 1) // 3)},
        expected=expected,
        spread_bits=1,
        parameters={"bits": bits},
    )


def _uniform(s: Settings) -> Built:
    size = len(s.problem.bank) if s.problem and "size" not in s.given else s.size
    return Built(
        bloq=Uniform(size),
        outcome=("index",),
        expected=lambda: dict.fromkeys(range(size), 1 / size),
        spread_bits=bits_for(size),
        parameters={"size": size},
    )


def _median(s: Settings) -> Built:
    bits = _bits(s)
    size = CircuitSearch(s).paper.outer_repeats if s.problem and "size" not in s.given else s.size
    require_count("`size`", size, most=2**48)

    def expected(values: int | tuple[int, ...]) -> dict[int, float]:
        return {pattern(values if isinstance(values, int) else median_low(values), bits): 1.0}

    return Built(
        bloq=Median(size, bits),
        outcome=("result",),
        inputs={"values": Input.signed(bits, words=size)},
        expected=expected,
        meaning=fixed_point(bits, 0.5 ** (bits - 1)),
        parameters={"bits": bits, "size": size},
    )


_WORD = {"bits": 3, "seed": 0}
RECIPES = {
    "add": _of_two("x + y, exact", Sum, lambda x, y, _: x + y),
    "subtract": _of_two("x - y, exact", partial(Sum, minus=True), lambda x, y, _: x - y),
    "multiply": _of_two("x y, exact", Product, lambda x, y, _: x * y, factors=2),
    "divide": _of_two("x / y, cut towards 0", lambda bits: Quotient(bits, bits - 1), quotient),
    "function": Recipe(
        "a piecewise polynomial, right to its last bit",
        _WORD | {"bits": 6, "function": "sine"},
        _function,
    ),
    "compare": _of_two("x >= y", AtLeast, lambda x, y, _: x >= y),
    "rotate": Recipe("R_Y(pi x) on one qubit", {"bits": 4}, _rotate),
    "uniform": Recipe("the equal superposition of 0 to size - 1", {"size": 5}, _uniform),
    "median": Recipe("the median of `size` words", _WORD | {"size": 3}, _median),
}
