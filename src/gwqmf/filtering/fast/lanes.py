"""Sixteen numbers at once, as a type that compiled code can do arithmetic with.

LLVM maps these vectors onto whatever registers the processor has. In memory, sixteen complex
numbers are 32 float32: the real parts, and then the imaginary ones. Nothing here checks bounds.
"""

import operator
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

WIDTH = 16
Function = TypeVar("Function", bound=Callable[..., Any])

_INT = ir.IntType(32)
_SINGLES = ir.VectorType(ir.FloatType(), WIDTH)
_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_PAIR = ir.LiteralStructType([_SINGLES, _SINGLES])


def compiled(function: Function) -> Function:
    """Compile at first use, and keep the result on disk if any folder can be written."""
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(Function, numba.njit(function, cache=True, **options))
    except RuntimeError:
        return cast(Function, numba.njit(function, **options))


def inlined(function: Function) -> Function:
    """Compile into the compiled functions that call this one."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
    return cast(Function, numba.njit(function, forceinline=True, **options))


def buffer(vectors: int) -> NDArray[np.float32]:
    """Zeroed room for complex vectors, each of which fills two whole cache lines."""
    room = np.zeros((2 * vectors + 1) * WIDTH, dtype=np.float32)
    start = -room.ctypes.data % 64 // 4
    return room[start : start + 2 * vectors * WIDTH]


def packed(values: NDArray[np.complexfloating]) -> NDArray[np.float32]:
    """A buffer that holds `values`, whose last axis has `WIDTH` entries."""
    room = buffer(values.size // WIDTH)
    parts = room.reshape(*values.shape[:-1], 2, WIDTH)
    parts[..., 0, :], parts[..., 1, :] = values.real, values.imag
    return room


class _Lanes(types.Type):
    def __init__(self, name: str, layout: Any) -> None:
        self.layout = layout
        super().__init__(f"gwqmf.lanes.{name}")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        super().__init__(manager, kind, kind.layout)


_SINGLE, _DOUBLE = _Lanes("single", _SINGLES), _Lanes("double", _DOUBLES)
_COMPLEX = _Lanes("complex", _PAIR)


def _call(builder: Any, name: str, *vectors: Any) -> Any:
    layout = vectors[0].type
    name = f"llvm.{name}.v{WIDTH}f{32 if layout == _SINGLES else 64}"
    signature = ir.FunctionType(layout, [layout] * len(vectors))
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), vectors)


def _shuffle(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_INT, WIDTH), order))


def _spread(builder: Any, scalar: Any) -> Any:
    empty = ir.Constant(ir.VectorType(scalar.type, WIDTH), ir.Undefined)
    return _shuffle(builder, builder.insert_element(empty, scalar, _INT(0)), empty, [0] * WIDTH)


def _parts(builder: Any, pair: Any) -> tuple[Any, Any]:
    return builder.extract_value(pair, 0), builder.extract_value(pair, 1)


def _pair(builder: Any, real: Any, imaginary: Any) -> Any:
    first = builder.insert_value(ir.Constant(_PAIR, ir.Undefined), real, 0)
    return builder.insert_value(first, imaginary, 1)


def _arithmetic(operation: Callable[[Any, Any], Any], instruction: str) -> None:
    @type_callable(operation)  # type: ignore[untyped-decorator]
    def _typer(context: Any) -> Any:
        return lambda a, b: a if isinstance(a, _Lanes) and a == b else None

    @lower_builtin(operation, _Lanes, _Lanes)  # type: ignore[untyped-decorator]
    def _lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        apply = getattr(builder, instruction)
        if signature.return_type != _COMPLEX:
            return apply(*values)
        (a, b), (c, d) = (_parts(builder, value) for value in values)
        if operation is not operator.mul:
            return _pair(builder, apply(a, c), apply(b, d))
        real = _call(builder, "fmuladd", a, c, builder.fneg(apply(b, d)))
        return _pair(builder, real, _call(builder, "fmuladd", a, d, apply(b, c)))


_arithmetic(operator.add, "fadd")
_arithmetic(operator.sub, "fsub")
_arithmetic(operator.mul, "fmul")


def _operation(typer: Callable[..., Any]) -> Callable[[Callable[..., Any]], Any]:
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


def _address(builder: Any, data: Any, index: Any, part: int) -> Any:
    offset = builder.add(builder.mul(index, index.type(2 * WIDTH)), index.type(part * WIDTH))
    return builder.bitcast(builder.gep(data, [offset]), _SINGLES.as_pointer())


@_operation(lambda _, array, index: _COMPLEX(array, types.intp))
def load(builder: Any, data: Any, index: Any) -> Any:
    """Complex vector number `index` of a buffer."""
    parts = (builder.load(_address(builder, data, index, part), align=4) for part in (0, 1))
    return _pair(builder, *parts)


@_operation(lambda _, array, index, value: types.none(array, types.intp, _COMPLEX))
def store(builder: Any, data: Any, index: Any, value: Any) -> Any:
    """The reverse of `load`."""
    for part, vector in enumerate(_parts(builder, value)):
        builder.store(vector, _address(builder, data, index, part), align=4)
    return cgutils.voidptr_t(None)


@_operation(lambda _, array, index: types.none(array, types.intp))
def prefetch(builder: Any, data: Any, index: Any) -> Any:
    """Start to bring a complex vector into the second-level cache. Any index is harmless."""
    signature = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _INT, _INT, _INT])
    function = cgutils.get_or_insert_function(builder.module, signature, "llvm.prefetch.p0")
    for part in 0, 1:
        place = builder.bitcast(_address(builder, data, index, part), cgutils.voidptr_t)
        builder.call(function, [place, _INT(0), _INT(2), _INT(1)])
    return cgutils.voidptr_t(None)


@_operation(lambda _, array, index: _COMPLEX(array, types.intp))
def constant(builder: Any, data: Any, index: Any) -> Any:
    """Entry `index` of a complex64 array, in every lane."""
    parts = _parts(builder, builder.load(builder.gep(data, [index])))
    return _pair(builder, *(_spread(builder, part) for part in parts))


@_operation(lambda _, value: _SINGLE(types.float32))
def singles(builder: Any, value: Any) -> Any:
    """One float32 in every lane."""
    return _spread(builder, value)


@_operation(lambda _, value: _DOUBLE(types.float64))
def doubles(builder: Any, value: Any) -> Any:
    """One float64 in every lane."""
    return _spread(builder, value)


@_operation(lambda _, start: (_SINGLE if start == types.float32 else _DOUBLE)(start))
def count_from(builder: Any, start: Any) -> Any:
    """start, start + 1 and so on, in the precision of `start`."""
    spread = _spread(builder, start)
    return builder.fadd(spread, ir.Constant(spread.type, list(map(float, range(WIDTH)))))


@_operation(lambda _, a, b, c: a(a, a, a))
def multiply_add(builder: Any, a: Any, b: Any, c: Any) -> Any:
    """a b + c, of real vectors."""
    return _call(builder, "fmuladd", a, b, c)


@_operation(lambda _, value: _SINGLE(_DOUBLE))
def fraction(builder: Any, value: Any) -> Any:
    """The signed distance from the nearest integer, in float32."""
    return builder.fptrunc(builder.fsub(value, _call(builder, "rint", value)), _SINGLES)


@_operation(lambda _, real, imaginary: _COMPLEX(_SINGLE, _SINGLE))
def from_parts(builder: Any, real: Any, imaginary: Any) -> Any:
    """The complex vector with these parts."""
    return _pair(builder, real, imaginary)


@_operation(lambda _, value: _COMPLEX(_COMPLEX))
def times_i(builder: Any, value: Any) -> Any:
    """The vector turned by a right angle."""
    real, imaginary = _parts(builder, value)
    return _pair(builder, builder.fneg(imaginary), real)


@_operation(lambda _, a, factor, b: _COMPLEX(_COMPLEX, types.float32, _COMPLEX))
def scale_add(builder: Any, a: Any, factor: Any, b: Any) -> Any:
    """a factor + b, for one real factor."""
    spread = _spread(builder, factor)
    pairs = zip(_parts(builder, a), _parts(builder, b), strict=True)
    return _pair(builder, *(_call(builder, "fmuladd", x, spread, y) for x, y in pairs))


@_operation(lambda _, value, least: types.int64(_COMPLEX, types.float32))
def reaching(builder: Any, value: Any, least: Any) -> Any:
    """Bit l is set if the squared size of lane l is at least `least`."""
    real, imaginary = _parts(builder, value)
    power = _call(builder, "fmuladd", real, real, builder.fmul(imaginary, imaginary))
    flags = builder.fcmp_ordered(">=", power, _spread(builder, least))
    return builder.zext(builder.bitcast(flags, ir.IntType(WIDTH)), ir.IntType(64))


@_operation(lambda _, first, lane, second: _COMPLEX(_COMPLEX, types.int32, _COMPLEX))
def splice(builder: Any, first: Any, lane: Any, second: Any) -> Any:
    """The lanes of `first` before `lane`, and those of `second` from it on."""
    numbers = ir.Constant(ir.VectorType(_INT, WIDTH), list(range(WIDTH)))
    before = builder.icmp_signed("<", numbers, _spread(builder, lane))
    pairs = zip(_parts(builder, first), _parts(builder, second), strict=True)
    return _pair(builder, *(builder.select(before, x, y) for x, y in pairs))


@_operation(lambda _, source, at, target, to: types.none(source, types.intp, target, types.intp))
def transpose(builder: Any, source: Any, at: Any, target: Any, to: Any) -> Any:
    """Copy `WIDTH` complex vectors, with lane l of vector v going to lane v of vector l."""
    half = WIDTH // 2
    low, high = ([s + n // 2 + n % 2 * WIDTH for n in range(WIDTH)] for s in (0, half))
    for part in 0, 1:
        places = (
            _address(builder, source, builder.add(at, at.type(n)), part) for n in range(WIDTH)
        )
        rows = [builder.load(place, align=4) for place in places]
        # A perfect shuffle turns the bits of (vector, lane) by one place.
        for _ in range(half.bit_length()):
            pairs = zip(rows[:half], rows[half:], strict=True)
            rows = [_shuffle(builder, a, b, order) for a, b in pairs for order in (low, high)]
        for n, row in enumerate(rows):
            builder.store(
                row, _address(builder, target, builder.add(to, to.type(n)), part), align=4
            )
    return cgutils.voidptr_t(None)
