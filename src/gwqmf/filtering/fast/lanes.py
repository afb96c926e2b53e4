"""`WIDTH` numbers at once, as a type that compiled code can do arithmetic with.

LLVM maps these vectors onto whatever registers the processor has. In memory, a complex
vector has the real parts, and then the imaginary ones. Nothing here checks bounds.

Each operation works in float32 or in float64, as its first argument does.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numpy.polynomial import Chebyshev, Polynomial
from numpy.typing import DTypeLike

from gwqmf.arrays import ComplexArray, FloatArray
from gwqmf.filtering.fast.vectors import (
    COMPLEX,
    FLOAT,
    INT,
    REAL,
    WIDTH,
    address,
    bits_of,
    call,
    everywhere,
    loaded,
    number_bits,
    operation,
    pair_of,
    parts_of,
    spread,
    stored,
)


def _series(function: Any, degree: int) -> FloatArray:
    fit = Chebyshev.interpolate(lambda square: function(np.sqrt(square)), degree, domain=[0, 0.25])
    return np.array(fit.convert(kind=Polynomial).coef)


# cos(pi x) and sin(pi x) / x for |x| <= 1/2, as polynomials in x^2: within 1e-7, and 1e-11.
_DEGREES = {32: 4, 64: 6}
COSINES = {bits: _series(lambda x: np.cos(np.pi * x), n) for bits, n in _DEGREES.items()}
SINES = {bits: _series(lambda x: np.pi * np.sinc(x), n) for bits, n in _DEGREES.items()}


def buffer(vectors: int, dtype: DTypeLike) -> FloatArray:
    """Zeroed room of a real `dtype` for complex vectors, each of which fills whole cache lines."""
    room = np.zeros(2 * vectors * WIDTH + 16, dtype=dtype)
    start = -room.ctypes.data % 64 // room.itemsize
    return room[start : start + 2 * vectors * WIDTH]


def packed(values: ComplexArray) -> FloatArray:
    """A buffer that holds `values`, whose last axis has `WIDTH` entries."""
    room = buffer(values.size // WIDTH, values.real.dtype)
    halves = room.reshape(*values.shape[:-1], 2, WIDTH)
    halves[..., 0, :], halves[..., 1, :] = values.real, values.imag
    return room


@operation(lambda _, array, index: COMPLEX[bits_of(array)](array, types.intp))
def load(builder: Any, data: Any, index: Any) -> Any:
    """Complex vector number `index` of a buffer."""
    return loaded(builder, data, index)


@operation(lambda _, array, index, value: types.none(array, types.intp, COMPLEX[bits_of(array)]))
def store(builder: Any, data: Any, index: Any, value: Any) -> Any:
    """The reverse of `load`."""
    stored(builder, data, index, value)
    return cgutils.voidptr_t(None)


@operation(lambda _, array, index, value: types.none(array, types.intp, REAL[bits_of(array)]))
def store_real(builder: Any, data: Any, index: Any, value: Any) -> Any:
    """The same of a real vector."""
    start = builder.gep(data, [builder.mul(index, index.type(WIDTH))])
    builder.store(value, builder.bitcast(start, value.type.as_pointer()), align=4)
    return cgutils.voidptr_t(None)


@operation(lambda _, array, index: types.none(array, types.intp))
def prefetch(builder: Any, data: Any, index: Any) -> Any:
    """Start to bring a complex vector into the second-level cache. Any index is harmless."""
    signature = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, INT, INT, INT])
    function = cgutils.get_or_insert_function(builder.module, signature, "llvm.prefetch.p0")
    start = builder.bitcast(address(builder, data, index, 0), cgutils.voidptr_t)
    for line in range(0, WIDTH * number_bits(data.type.pointee) // 4, 64):  # each line of the cache
        place = builder.gep(start, [INT(line)])
        builder.call(function, [place, INT(0), INT(2), INT(1)])
    return cgutils.voidptr_t(None)


@operation(lambda _, array, index: COMPLEX[bits_of(array)](array, types.intp))
def constant(builder: Any, data: Any, index: Any) -> Any:
    """Entry `index` of a complex array, in every lane."""
    return everywhere(builder, data, index)


@operation(lambda _, array, index, lane: COMPLEX[bits_of(array)](array, types.intp, types.intp))
def one_lane(builder: Any, data: Any, index: Any, lane: Any) -> Any:
    """One lane of complex vector `index` of a buffer, in every lane."""
    starts = (builder.bitcast(address(builder, data, index, part), data.type) for part in (0, 1))
    numbers = (builder.load(builder.gep(start, [lane])) for start in starts)
    return pair_of(builder, *(spread(builder, number) for number in numbers))


@operation(lambda _, like, value: REAL[bits_of(like)](like, FLOAT[bits_of(like)]))
def every(builder: Any, _: Any, value: Any) -> Any:
    """One number in every lane, as precise as the first argument."""
    return spread(builder, value)


@operation(lambda _, like, start: REAL[bits_of(like)](like, FLOAT[bits_of(like)]))
def count_from(builder: Any, _: Any, start: Any) -> Any:
    """start, start + 1 and so on, as precise as the first argument."""
    lanes = spread(builder, start)
    return builder.fadd(lanes, ir.Constant(lanes.type, list(map(float, range(WIDTH)))))


@operation(lambda _, a, b, c: a(a, a, a))
def multiply_add(builder: Any, a: Any, b: Any, c: Any) -> Any:
    """a b + c, of real vectors."""
    return call(builder, "fmuladd", a, b, c)


@operation(lambda _, like, value: REAL[bits_of(like)](like, REAL[64]))
def fraction(builder: Any, data: Any, value: Any) -> Any:
    """The signed distance of a float64 from the nearest integer, as precise as an array."""
    distance = builder.fsub(value, call(builder, "rint", value))
    return builder.fptrunc(distance, ir.VectorType(data.type.pointee, WIDTH))


@operation(lambda _, turns: COMPLEX[bits_of(turns)](turns))
def half_turn(builder: Any, turns: Any) -> Any:
    """exp(i pi turns) for such a `fraction`. Half the angle needs only short series."""
    square, found = builder.fmul(turns, turns), []
    for series in COSINES, SINES:
        numbers = series[number_bits(turns.type.element)][::-1].tolist()
        value, *rest = (ir.Constant(turns.type, [each] * WIDTH) for each in numbers)
        for term in rest:
            value = call(builder, "fmuladd", value, square, term)
        found.append(value)
    return pair_of(builder, found[0], builder.fmul(turns, found[1]))


@operation(lambda _, real, imaginary: COMPLEX[bits_of(real)](real, real))
def from_parts(builder: Any, real: Any, imaginary: Any) -> Any:
    """The complex vector with these parts."""
    return pair_of(builder, real, imaginary)


@operation(lambda _, value: types.containers.UniTuple(REAL[bits_of(value)], 2)(value))
def parts(builder: Any, value: Any) -> Any:
    """The reverse of `from_parts`."""
    return cgutils.pack_array(builder, parts_of(builder, value))


@operation(lambda _, value: value(value))
def times_i(builder: Any, value: Any) -> Any:
    """The vector turned by a right angle."""
    real, imaginary = parts_of(builder, value)
    return pair_of(builder, builder.fneg(imaginary), real)


@operation(lambda _, a, factor, b: a(a, FLOAT[bits_of(a)], a))
def scale_add(builder: Any, a: Any, factor: Any, b: Any) -> Any:
    """a factor + b, for one real factor."""
    lanes = spread(builder, factor)
    pairs = zip(parts_of(builder, a), parts_of(builder, b), strict=True)
    return pair_of(builder, *(call(builder, "fmuladd", x, lanes, y) for x, y in pairs))


@operation(lambda _, first, lane, second: first(first, types.int32, first))
def splice(builder: Any, first: Any, lane: Any, second: Any) -> Any:
    """The lanes of `first` before `lane`, and those of `second` from it on."""
    numbers = ir.Constant(ir.VectorType(INT, WIDTH), list(range(WIDTH)))
    before = builder.icmp_signed("<", numbers, spread(builder, lane))
    pairs = zip(parts_of(builder, first), parts_of(builder, second), strict=True)
    return pair_of(builder, *(builder.select(before, x, y) for x, y in pairs))


@operation(lambda _, flags: types.int64(types.int64))
def lowest_bit(builder: Any, flags: Any) -> Any:
    """The number of the lowest bit that is set. There must be one."""
    return builder.cttz(flags, ir.IntType(1)(1))
