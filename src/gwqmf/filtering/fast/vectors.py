"""A vector type for Numba, with the operators +, - and *."""

import operator
from collections.abc import Callable
from functools import wraps
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

# Without AVX-512, sixteen lanes would not fit the registers.
WIDTH = 16 if "+avx512f" in (numba.config.CPU_FEATURES or get_host_cpu_features()) else 8
LANE_BITS = WIDTH.bit_length() - 1

INT = ir.IntType(32)


class _Lanes(types.Type):
    def __init__(self, name: str, layout: Any) -> None:
        self.layout = layout
        super().__init__(f"gwqmf.lanes.{name}")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        super().__init__(manager, kind, kind.layout)


_LAYOUTS = {32: ir.VectorType(ir.FloatType(), WIDTH), 64: ir.VectorType(ir.DoubleType(), WIDTH)}
REAL = {bits: _Lanes(f"float{bits}", each) for bits, each in _LAYOUTS.items()}
COMPLEX = {
    bits: _Lanes(f"complex{2 * bits}", ir.LiteralStructType([each, each]))
    for bits, each in _LAYOUTS.items()
}
FLOAT: dict[int, Any] = {32: types.float32, 64: types.float64}


def bits_of(kind: Any) -> int:
    """The precision of a Numba type: a number, an array or a vector, real or complex."""
    kind = getattr(kind, "dtype", kind)
    singles = types.float32, types.complex64, REAL[32], COMPLEX[32]
    return 32 if kind in singles else 64


def number_bits(layout: Any) -> int:
    """The same of LLVM's type of a real number."""
    return 32 if layout == ir.FloatType() else 64


def call(builder: Any, name: str, *vectors: Any) -> Any:
    layout = vectors[0].type
    name = f"llvm.{name}.v{WIDTH}f{number_bits(layout.element)}"
    signature = ir.FunctionType(layout, [layout] * len(vectors))
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), vectors)


def shuffle(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(INT, WIDTH), order))


def spread(builder: Any, scalar: Any) -> Any:
    empty = ir.Constant(ir.VectorType(scalar.type, WIDTH), ir.Undefined)
    return shuffle(builder, builder.insert_element(empty, scalar, INT(0)), empty, [0] * WIDTH)


def parts_of(builder: Any, pair: Any) -> tuple[Any, Any]:
    return builder.extract_value(pair, 0), builder.extract_value(pair, 1)


def pair_of(builder: Any, real: Any, imaginary: Any) -> Any:
    return cgutils.make_anonymous_struct(builder, [real, imaginary])


def product(builder: Any, first: Any, second: Any) -> Any:
    (a, b), (c, d) = parts_of(builder, first), parts_of(builder, second)
    real = call(builder, "fmuladd", a, c, builder.fneg(builder.fmul(b, d)))
    return pair_of(builder, real, call(builder, "fmuladd", a, d, builder.fmul(b, c)))


def address(builder: Any, data: Any, index: Any, part: int) -> Any:
    """Of the real (0) or imaginary (1) parts of complex vector `index`."""
    offset = builder.add(builder.mul(index, index.type(2 * WIDTH)), index.type(part * WIDTH))
    vector = ir.VectorType(data.type.pointee, WIDTH)
    return builder.bitcast(builder.gep(data, [offset]), vector.as_pointer())


def loaded(builder: Any, data: Any, index: Any) -> Any:
    parts = (builder.load(address(builder, data, index, part), align=4) for part in (0, 1))
    return pair_of(builder, *parts)


def stored(builder: Any, data: Any, index: Any, value: Any) -> None:
    for part, vector in enumerate(parts_of(builder, value)):
        builder.store(vector, address(builder, data, index, part), align=4)


def everywhere(builder: Any, data: Any, index: Any) -> Any:
    parts = parts_of(builder, builder.load(builder.gep(data, [index])))
    return pair_of(builder, *(spread(builder, part) for part in parts))


def _arithmetic(symbol: Callable[[Any, Any], Any], instruction: str) -> None:
    @type_callable(symbol)  # type: ignore[untyped-decorator]
    def _typer(context: Any) -> Any:
        return lambda a, b: a if isinstance(a, _Lanes) and a == b else None

    @lower_builtin(symbol, _Lanes, _Lanes)  # type: ignore[untyped-decorator]
    def _lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        apply = getattr(builder, instruction)
        if signature.return_type in REAL.values():
            return apply(*values)
        if symbol is operator.mul:
            return product(builder, *values)
        (a, b), (c, d) = (parts_of(builder, value) for value in values)
        return pair_of(builder, apply(a, c), apply(b, d))


_arithmetic(operator.add, "fadd")
_arithmetic(operator.sub, "fsub")
_arithmetic(operator.mul, "fmul")


def operation(typer: Callable[..., Any]) -> Callable[[Callable[..., Any]], Any]:
    """Make `emit(builder, *values)` callable from compiled code. An array arrives as a pointer.

    `typer` takes Numba's typing context and the arguments' types, and gives the signature.
    """

    def define(emit: Callable[..., Any]) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            values = [
                context.make_array(kind)(context, builder, value).data
                if isinstance(kind, types.Array)
                else value
                for kind, value in zip(signature.args, values, strict=True)
            ]
            return emit(builder, *values)

        @wraps(typer)
        def typed(*kinds: Any) -> Any:
            return typer(*kinds), lower

        typed.__name__, typed.__doc__ = emit.__name__, emit.__doc__
        return intrinsic(typed)

    return define
