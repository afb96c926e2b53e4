"""The transform of the data times a template of piecewise cubics, which is never stored.

With the rows r, the columns c and the times u + U v of `layout`,

    z_j = sum_c exp(2 pi i v c / C) exp(2 pi i u c / N) sum_r exp(2 pi i u r / U) x_k.

The first kernel makes the products x_k and sums over r, for `WIDTH` columns at a time. The second
sums over c, for `WIDTH` u at a time, and applies the threshold. Each works inside the processor's
own caches, and the second leaves z in the array that lies between them.
"""

import math
from typing import NamedTuple, cast

import numpy as np

from gwqmf.arrays import ComplexArray, FloatArray, IntArray
from gwqmf.filtering.compiler import kernel
from gwqmf.filtering.fast import bundles, lanes, products
from gwqmf.filtering.fast.bundles import RADIX
from gwqmf.filtering.fast.butterflies import early_passes, last_pass
from gwqmf.filtering.fast.lanes import constant, load, store
from gwqmf.filtering.fast.layout import Layout, layout, place
from gwqmf.filtering.fast.products import RUN, VECTORS, Factor
from gwqmf.filtering.fast.vectors import LANE_BITS, WIDTH

_NEGLIGIBLE = 1e-7  # a share of the template that counts as one more rounding in float32
# For a plain 0 or 1, Numba would compile the function that gets it once more.
_START, _NEXT = cast(int, np.intp(0)), cast(int, np.intp(1))


class Crossings(NamedTuple):
    """What one transform found.

    Attributes:
        samples: all that reach the level, in no order. The next transform overwrites them.
        largest: the largest |z| of these, or 0.
        peak_sample, peak: the loudest of the times that were searched, and its |z|.
    """

    samples: IntArray
    largest: float
    peak_sample: int
    peak: float


class Room(NamedTuple):
    """What the kernels write.

    Attributes:
        terms: the products x_k of one strip of columns.
        between: in the end, the latest z.
        samples, sizes: those that reached the level, and their |z|.
    """

    terms: FloatArray
    scratch: FloatArray
    between: FloatArray
    samples: IntArray
    sizes: FloatArray


class Transform:
    """That of one segment. Not to be shared between threads.

    Args:
        data: what the conjugate template is multiplied by, in bins that `layout.fits`. The
            transform is as precise as they are: complex64 or complex128.
        grids: the edges of the pieces, for each grid that templates may come on.
        oversampling: 1 or 2 samples for each bin.
        tolerance: by what share of itself the template may be wrong, beside rounding.

    Attributes:
        data: the same as `arranged` and packed. Writing to it changes what is transformed.
    """

    def __init__(
        self,
        data: ComplexArray,
        grids: list[IntArray],
        oversampling: int,
        tolerance: float = _NEGLIGIBLE,
    ) -> None:
        self._grids, self._tolerance, size = grids, tolerance, oversampling * len(data)
        self.layout, real = layout(len(data), oversampling, data.dtype), data.real.dtype
        rows, columns = len(self.layout.row_roots), len(self.layout.late)
        self.data = lanes.packed(self.arranged(data))
        self._starts = np.add.outer(np.arange(0, columns, RUN), columns * np.arange(rows))
        self._factors: dict[int, Factor] = {}
        self.room = Room(
            terms=lanes.buffer(VECTORS * (rows + 1), real),
            scratch=lanes.buffer(max(3 * rows, self.layout.column_passes[0, 2]), real),
            between=lanes.buffer(oversampling * rows // WIDTH * self.layout.pitch, real),
            samples=np.empty(size, dtype=np.int32),
            sizes=np.empty(size, dtype=np.float32),
        )

    def arranged(self, values: np.ndarray) -> np.ndarray:
        """One for each bin, in the order that the kernels read: by strip, row, vector and lane."""
        values = values.reshape(len(self.layout.row_roots), -1)
        values = np.pad(values, [(0, 0), (0, -values.shape[1] % RUN)])
        return values.reshape(len(values), -1, VECTORS, WIDTH).swapaxes(0, 1)

    def in_order(self, values: np.ndarray) -> np.ndarray:
        """The reverse."""
        rows = len(self.layout.row_roots)
        values = values.reshape(-1, rows, RUN).swapaxes(0, 1).reshape(rows, -1)
        return values[:, : len(self.layout.late)].ravel()

    def factor(self, grid: int) -> Factor:
        """The data, for templates on grid number `grid`."""
        if grid not in self._factors:
            edges = self._grids[grid]
            pieces = np.searchsorted(edges[1:-1], self._starts, "right").astype(np.int32, order="C")
            room = np.empty(len(edges) - 1, dtype=bool), np.empty(pieces.shape[1], dtype=np.int64)
            columns = len(self.layout.late)
            self._factors[grid] = Factor(self.data, edges, pieces, columns, self._tolerance, *room)
        return self._factors[grid]

    def crossings(
        self,
        grid: int,
        stop: int,
        amplitudes: FloatArray,
        phases: FloatArray,
        times: slice,
        level: float,
    ) -> Crossings:
        """Filter with A exp(2 pi i phi) in the bins before `stop`, and search `times`.

        In piece p, A and phi are cubics in k - edges[p], with the coefficients amplitudes[p]
        (as precise as the data) and phases[p] (float64) from the constant up. The data must be 0
        before edges[0].
        """
        sum_rows(self.layout, self.room, self.factor(grid), stop, amplitudes, phases)
        search = times.start, times.stop, max(float(level), 0.0)
        count, largest, peak_sample, peak = sum_columns(self.layout, self.room, *search)
        return Crossings(self.room.samples[:count], largest, peak_sample, peak)

    def values(self, samples: IntArray) -> ComplexArray:
        """The latest transform's z at `samples`."""
        found, tables = np.empty(len(samples), dtype=np.complex64), self.layout
        places = self.room.between, tables.starts, tables.offsets, tables.bits
        _read(*places, samples.astype(np.int64, copy=False), found.view(np.float32))
        return found

    def fill(self, found: ComplexArray) -> None:
        """The same at all samples, into a complex64 array."""
        tables = self.layout
        _read_all(
            self.room.between, tables.early, tables.late, tables.pitch, found.view(np.float32)
        )


@kernel
def _read_all(
    between: FloatArray, early: IntArray, late: IntArray, pitch: int, found: FloatArray
) -> None:
    """In the order in which they lie, as each cache line holds samples that are far apart."""
    for column in range(len(late)):
        for group in range(len(early) // WIDTH):
            at = 2 * WIDTH * (group * pitch + column)
            for lane in range(WIDTH):
                to = np.uintp(2 * (late[column] + early[np.uintp(group * WIDTH + lane)]))
                found[to] = between[np.uintp(at + lane)]
                found[to + np.uintp(1)] = between[np.uintp(at + WIDTH + lane)]


@kernel
def _read(
    between: FloatArray,
    starts: IntArray,
    offsets: IntArray,
    bits: int,
    samples: IntArray,
    found: FloatArray,
) -> None:
    for n in range(len(samples)):
        at = place(starts, offsets, bits, samples[n])
        found[2 * n], found[2 * n + 1] = between[at], between[at + np.uintp(WIDTH)]


@kernel
def sum_rows(
    tables: Layout,
    room: Room,
    factor: Factor,
    stop: int,
    amplitudes: FloatArray,
    phases: FloatArray,
) -> None:
    """The first kernel."""
    passes, roots, odd_turns = tables.row_passes, tables.row_roots, tables.odd_turns
    block_turns, lane_turns = tables.block_turns, tables.lane_turns
    terms, scratch, between = room.terms, room.scratch, room.between
    strips, rows = factor.first_pieces.shape
    pitch, count = tables.pitch, len(tables.early)
    products.mark_smooth(factor, stop, amplitudes, phases)
    for strip in range(strips):
        products.multiply(factor, stop, amplitudes, phases, strip, scratch, terms)
        for vector in range(VECTORS):
            block, origin = strip * VECTORS + vector, vector * (rows + 1)
            for first in range(0, count, rows):
                if first:
                    # The rows from R to 2 R are 0, so odd u too take a transform of length R.
                    for row in range(rows):
                        at = origin + row
                        store(terms, at, load(terms, at) * constant(odd_turns, row))
                early_passes(terms, origin, scratch, _START, passes, roots, scratch)
                for at in range(0, rows, RADIX):
                    y, slot = last_pass(scratch, at, _NEXT), first + at
                    y = bundles.turned(y, block_turns, block * count + slot, lane_turns, slot)
                    to, lane = (slot >> LANE_BITS) * pitch + block * WIDTH, slot & (WIDTH - 1)
                    bundles.store_across(between, to, lane, y)
                    for n in range(RADIX):  # for the next block
                        lanes.prefetch(between, to + WIDTH + lane + n)


@kernel
def sum_columns(
    tables: Layout, room: Room, start: int, stop: int, level: float
) -> tuple[int, float, int, float]:
    """The second kernel. It returns how many samples it has listed, and the rest of `Crossings`."""
    passes, roots, early, late = (
        tables.column_passes,
        tables.column_roots,
        tables.early,
        tables.late,
    )
    between, samples, sizes = room.between, room.samples, room.sizes
    columns = len(late)
    pitch, least = tables.pitch, np.float32(level * level)
    count, loudest, peak, largest = 0, start, np.float32(0), np.float32(0)
    for group in range(len(early) // WIDTH):
        base = group * pitch
        early_passes(between, base, between, base, passes, roots, room.scratch)
        for at in range(base, base + columns, RADIX):
            y, bar = last_pass(between, at, _NEXT), min(least, peak)
            bundles.store_all(between, at, y)
            for n in range(RADIX):  # for the next group
                lanes.prefetch(between, at + pitch + n)
            for word in range(RADIX // 4):
                first, flags = at + 4 * word, bundles.reaching(y, word, bar)
                while flags:
                    bit = lanes.lowest_bit(flags)
                    flags &= flags - 1
                    vector, lane = first + (bit >> LANE_BITS), bit & (WIDTH - 1)
                    real = between[np.uintp(2 * WIDTH * vector + lane)]
                    imaginary = between[np.uintp(2 * WIDTH * vector + WIDTH + lane)]
                    power = real * real + imaginary * imaginary
                    sample = early[np.uintp(group * WIDTH + lane)] + late[np.uintp(vector - base)]
                    if power > peak and start <= sample < stop:
                        loudest, peak = sample, power
                    if power >= least:
                        samples[count], sizes[count] = sample, math.sqrt(power)
                        count, largest = count + 1, max(largest, power)
    return count, math.sqrt(float(largest)), loudest, math.sqrt(float(peak))
