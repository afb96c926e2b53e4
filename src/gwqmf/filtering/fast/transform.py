"""z at all M times, for a template of piecewise cubics, without ever storing either.

The M/2 bins are R rows of C columns, k = r C + c, and the times are j = u + 2 R v. Then

    z_j = sum_c exp(2 pi i v c / C) exp(2 pi i u c / M) sum_r exp(2 pi i u r / 2R) x_k.

The first kernel makes the products x_k and sums over r, for sixteen columns at a time. The second
sums over c, for sixteen u at a time, and applies the threshold. Each works inside the processor's
own caches, and the array between them is written once and read once.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from gwqmf.arrays import ComplexArray, FloatArray, IntArray
from gwqmf.filtering.fast import butterflies, lanes
from gwqmf.filtering.fast.butterflies import early_passes, eight
from gwqmf.filtering.fast.compiler import WIDTH, compiled, inlined
from gwqmf.filtering.fast.lanes import constant, doubles, load, multiply_add, singles, store

_PADDING = 17  # vectors; rows a power of two apart would share their places in the caches


def _series(function: Any) -> tuple[np.float32, ...]:
    """Coefficients of a quartic in x^2 that is within 1e-7 of `function` for |x| <= 1/2."""
    fit = Chebyshev.interpolate(lambda square: function(np.sqrt(square)), 4, domain=[0, 0.25])
    return tuple(fit.convert(kind=Polynomial).coef.astype(np.float32))


_COSINE = _series(lambda x: np.cos(np.pi * x))
_SINE = _series(lambda x: np.pi * np.sinc(x))


def _roots(turns: IntArray, size: int) -> ComplexArray:
    return np.exp(2j * np.pi / size * turns).astype(np.complex64)


def _row_count(bins: int) -> int:
    """R: nearly square, and then with the fewest passes."""
    middle = (bins.bit_length() - 1) // 2
    return min(
        (1 << bits for bits in (middle, middle - 1, middle + 1) if bits >= 5),
        key=lambda rows: len(butterflies.radices(rows) + butterflies.radices(bins // rows)),
    )


class Crossings(NamedTuple):
    """The samples that reach a level, in no order, with their z; the loudest, and its |z|."""

    samples: IntArray
    snrs: ComplexArray
    peak_sample: int
    peak: float


class Transform:
    """The tables and the scratch space for one segment. Not to be shared between threads.

    Args:
        data: what the conjugate template is multiplied by, in each bin. M is a power of two, at
            least 2^12.
    """

    def __init__(self, data: ComplexArray) -> None:
        size = 2 * len(data)
        self._rows = rows = _row_count(len(data))
        self._columns = columns = len(data) // rows
        self._data = lanes.packed(data.reshape(rows, -1, WIDTH).swapaxes(0, 1))
        order = 2 * butterflies.output_order(rows)
        self._early = early = np.concatenate([order, order + 1])  # u, for each place
        self._late = 2 * rows * butterflies.output_order(columns)
        self._across = butterflies.schedule(columns), _roots(np.arange(columns), columns)
        self._down = (
            butterflies.schedule(rows),
            _roots(np.arange(rows), rows),
            _roots(np.arange(rows), 2 * rows),
            _roots(np.outer(np.arange(0, columns, WIDTH), early), size).ravel(),
            lanes.packed(_roots(np.outer(early, np.arange(WIDTH)), size)),
        )
        self._between = lanes.buffer(2 * rows // WIDTH * (columns + _PADDING))
        self._scratch = lanes.buffer(max(2 * rows + WIDTH, columns + 8))
        self._found = np.empty(size, dtype=np.int32), np.empty(size, dtype=np.complex64)

    def first_pieces(self, edges: IntArray) -> IntArray:
        """For `crossings`: the piece in which each vector of bins starts, or else the nearest."""
        starts = np.arange(0, self._rows * self._columns, WIDTH)
        pieces = np.searchsorted(edges[1:-1], starts, "right").astype(np.int32)
        return pieces.reshape(self._rows, -1).T.copy()

    def crossings(
        self,
        edges: IntArray,
        first_pieces: IntArray,
        stop: int,
        amplitudes: FloatArray,
        phases: FloatArray,
        times: slice,
        level: float,
    ) -> Crossings:
        """Filter with A exp(2 pi i phi) in the bins before `stop`, and search `times`.

        In piece p, A and phi are cubics in k - edges[p], with the coefficients amplitudes[p]
        (float32) and phases[p] (float64) from the constant up. The data must be 0 before edges[0].
        """
        template = edges, first_pieces, stop, amplitudes, phases
        _sum_rows(*template, self._data, *self._down, self._scratch, self._between)
        count, sample, power = _sum_columns(
            self._between,
            *self._across,
            self._early,
            self._late,
            times.start,
            times.stop,
            np.float32(max(level, 0) ** 2),
            self._scratch,
            *self._found,
        )
        return Crossings(self._found[0][:count], self._found[1][:count], sample, power**0.5)


@inlined
def _quartic(x: Any, c: Any) -> Any:
    value = multiply_add(multiply_add(singles(c[4]), x, singles(c[3])), x, singles(c[2]))
    return multiply_add(multiply_add(value, x, singles(c[1])), x, singles(c[0]))


@inlined
def _conjugate(amplitudes: FloatArray, phases: FloatArray, piece: Any, offset: int) -> Any:
    """The conjugate template in sixteen bins, from `offset` bins into `piece`."""
    x = lanes.count_from(np.float64(offset))
    phase = multiply_add(doubles(phases[piece, 3]), x, doubles(phases[piece, 2]))
    phase = multiply_add(phase, x, doubles(phases[piece, 1]))
    turns = lanes.fraction(multiply_add(phase, x, doubles(phases[piece, 0])))
    y = lanes.count_from(np.float32(offset))
    size = multiply_add(singles(amplitudes[piece, 3]), y, singles(amplitudes[piece, 2]))
    size = multiply_add(size, y, singles(amplitudes[piece, 1]))
    size = multiply_add(size, y, singles(amplitudes[piece, 0]))
    # Of half the angle, for which short series will do.
    square = turns * turns
    cosine, sine = _quartic(square, _COSINE), turns * _quartic(square, _SINE)
    real = (cosine - sine) * (cosine + sine) * size
    return lanes.from_parts(real, cosine * sine * (size * singles(-2)))


@compiled
def _sum_rows(
    edges: IntArray,
    first_pieces: IntArray,
    stop: int,
    amplitudes: FloatArray,
    phases: FloatArray,
    data: FloatArray,
    passes: IntArray,
    roots: ComplexArray,
    odd_turns: ComplexArray,
    block_turns: ComplexArray,
    lane_turns: FloatArray,
    scratch: FloatArray,
    between: FloatArray,
) -> None:
    blocks, rows = first_pieces.shape
    columns = blocks * WIDTH
    pitch = columns + _PADDING
    zero = lanes.from_parts(singles(0), singles(0))
    for block in range(blocks):
        for row in range(rows):
            start = row * columns + block * WIDTH
            value = zero
            if edges[0] - WIDTH < start < stop:
                piece = np.uintp(first_pieces[block, row])
                value = _conjugate(amplitudes, phases, piece, start - edges[piece])
                while edges[piece + np.uintp(1)] < min(start + WIDTH, stop):
                    piece += np.uintp(1)
                    later = _conjugate(amplitudes, phases, piece, start - edges[piece])
                    value = lanes.splice(value, edges[piece] - start, later)
                if start + WIDTH > stop:
                    value = lanes.splice(value, stop - start, zero)
                value = value * load(data, block * rows + row)
            # The rows from R to 2 R are 0, so even and odd u each take a transform of length R.
            store(scratch, row, value)
            store(scratch, rows + row, value * constant(odd_turns, row))
        for half in range(2):
            values = scratch[half * rows * 2 * WIDTH :]
            ahead = between[2 * (half * rows * pitch + block * WIDTH * WIDTH) :]
            early_passes(values, values, passes, roots, ahead, pitch)
            for group in range(half * rows, (half + 1) * rows, WIDTH):
                for at in range(group, group + WIDTH, 8):
                    y = eight(scratch, at, 1)
                    for n in range(4 if at // 2 * columns < stop else 0):  # for the next block
                        lanes.prefetch(data, (block + 1) * rows + at // 2 + n)
                    for n in range(8):
                        turn = constant(block_turns, block * 2 * rows + at + n)
                        store(scratch, at + n, y[n] * (turn * load(lane_turns, at + n)))
                lanes.transpose(scratch, group, between, group // WIDTH * pitch + block * WIDTH)


@compiled
def _sum_columns(
    between: FloatArray,
    passes: IntArray,
    roots: ComplexArray,
    early: IntArray,
    late: IntArray,
    start: int,
    stop: int,
    least: np.float32,
    scratch: FloatArray,
    samples: IntArray,
    snrs: ComplexArray,
) -> tuple[int, int, float]:
    columns = len(late)
    pitch = columns + _PADDING
    count, loudest, largest = 0, start, np.float32(0)
    for group in range(0, len(early), WIDTH):
        values, ahead = between[2 * group * pitch :], between[2 * (group + WIDTH) * pitch :]
        early_passes(values, scratch, passes, roots, ahead, WIDTH)
        for at in range(0, columns, 8):
            y = eight(scratch, at, 1)
            bar, flags = min(least, largest), 0
            for n in range(8):
                flags |= lanes.reaching(y[n], bar)
            if not flags:
                continue
            for n in range(8):
                store(scratch, at + n, y[n])
            for place in range(at, at + 8):
                for lane in range(WIDTH):
                    sample = early[group + lane] + late[place]
                    if flags >> lane & 1 and start <= sample < stop:
                        real = scratch[2 * WIDTH * place + lane]
                        imaginary = scratch[2 * WIDTH * place + WIDTH + lane]
                        power = real * real + imaginary * imaginary
                        if power > largest:
                            loudest, largest = sample, power
                        if power >= least:
                            samples[count], snrs[count] = sample, complex(real, imaginary)
                            count += 1
    return count, loudest, float(largest)
