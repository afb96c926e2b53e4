"""What is done at once, in the registers, to the `RADIX` vectors of a transform's last pass."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types

from gwqmf.filtering.fast.vectors import (
    FLOAT,
    INT,
    WIDTH,
    address,
    bits_of,
    call,
    everywhere,
    loaded,
    operation,
    parts_of,
    product,
    shuffle,
    spread,
    stored,
)

RADIX = WIDTH // 2  # more would not fit the registers that go with this width


def _members(builder: Any, bundle: Any) -> list[Any]:
    return [builder.extract_value(bundle, n) for n in range(RADIX)]


def _plus(builder: Any, index: Any, count: int) -> Any:
    return builder.add(index, index.type(count))


@operation(lambda _, array, at, bundle: types.none(array, types.intp, bundle))
def store_all(builder: Any, data: Any, at: Any, bundle: Any) -> Any:
    """As the vectors from `at` on."""
    for n, value in enumerate(_members(builder, bundle)):
        stored(builder, data, _plus(builder, at, n), value)
    return cgutils.voidptr_t(None)


@operation(lambda _, bundle, word, least: types.int64(bundle, types.intp, FLOAT[bits_of(bundle)]))
def reaching(builder: Any, bundle: Any, word: Any, least: Any) -> Any:
    """Bit n `WIDTH` + l is set if lane l of member 4 `word` + n has a squared size of `least`."""
    words = [word.type(0)] * (RADIX // 4)
    for n, value in enumerate(_members(builder, bundle)):
        real, imaginary = parts_of(builder, value)
        power = call(builder, "fmuladd", real, real, builder.fmul(imaginary, imaginary))
        flags = builder.fcmp_ordered(">=", power, spread(builder, least))
        bits = builder.zext(builder.bitcast(flags, ir.IntType(WIDTH)), word.type)
        words[n // 4] = builder.or_(words[n // 4], builder.shl(bits, word.type(n % 4 * WIDTH)))
    return builder.select(builder.icmp_signed("==", word, word.type(0)), words[0], words[-1])


@operation(lambda _, bundle, a, at, b, to: bundle(bundle, a, types.intp, b, types.intp))
def turned(builder: Any, bundle: Any, numbers: Any, number: Any, vectors: Any, vector: Any) -> Any:
    """Member n times numbers[number + n], and times vectors[vector + n]."""
    for n, value in enumerate(_members(builder, bundle)):
        turn = everywhere(builder, numbers, _plus(builder, number, n))
        turn = product(builder, turn, loaded(builder, vectors, _plus(builder, vector, n)))
        bundle = builder.insert_value(bundle, product(builder, value, turn), n)
    return bundle


@operation(lambda _, array, at, lane, bundle: types.none(array, types.intp, types.intp, bundle))
def store_across(builder: Any, data: Any, at: Any, lane: Any, bundle: Any) -> Any:
    """Lane l of member n goes to lane `lane` + n of vector `at` + l."""
    half, narrow = RADIX // 2, ir.VectorType(data.type.pointee, RADIX)
    # Each half of the vectors is transposed by itself, as moves between halves are slow.
    orders = [
        [side + start + n // 2 + n % 2 * WIDTH for side in (0, RADIX) for n in range(RADIX)]
        for start in (0, half)
    ]
    for part in 0, 1:
        rows = [parts_of(builder, value)[part] for value in _members(builder, bundle)]
        for _ in range(half.bit_length()):
            pairs = zip(rows[:half], rows[half:], strict=True)
            rows = [shuffle(builder, a, b, order) for a, b in pairs for order in orders]
        for side in 0, RADIX:
            lanes = ir.Constant(ir.VectorType(INT, RADIX), list(range(side, side + RADIX)))
            for n, row in enumerate(rows):
                start = address(builder, data, _plus(builder, at, side + n), part)
                place = builder.gep(builder.bitcast(start, data.type), [lane])
                place = builder.bitcast(place, narrow.as_pointer())
                builder.store(builder.shuffle_vector(row, row, lanes), place, align=4)
    return cgutils.voidptr_t(None)
