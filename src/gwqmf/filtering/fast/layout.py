"""Where a transform of some size keeps its numbers, and the roots of unity that it needs.

The bins are R rows of C columns, k = r C + c, and R is a power of two. With U = R times the
oversampling, there are N = U C times j = u + U v. Both u and v come out of their transforms in a
scrambled order.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from gwqmf.arrays import ComplexArray, FloatArray, IntArray
from gwqmf.filtering.compiler import inlined
from gwqmf.filtering.fast import butterflies, lanes
from gwqmf.filtering.fast.bundles import RADIX
from gwqmf.filtering.fast.products import RUN
from gwqmf.filtering.fast.vectors import WIDTH

_PADDING = 17  # vectors; rows a power of two apart would share their places in the caches


class Layout(NamedTuple):
    """Tables that depend on the size alone.

    Attributes:
        row_passes, row_roots: for the sums over r; see `butterflies.early_passes`.
        odd_turns: exp(2 pi i r / 2 R).
        block_turns, lane_turns: the two factors of exp(2 pi i u c / N), for vector and lane.
        column_passes, column_roots: for the sums over c.
        early, late: u and U v, for each place.
        starts, offsets: the reverse: what u and v add to the place of a number; see `place`.
        bits: log2 U.
        pitch: the vectors from one group of u to the next.
    """

    row_passes: IntArray
    row_roots: ComplexArray
    odd_turns: ComplexArray
    block_turns: ComplexArray
    lane_turns: FloatArray
    column_passes: IntArray
    column_roots: ComplexArray
    early: IntArray
    late: IntArray
    starts: IntArray
    offsets: IntArray
    bits: int
    pitch: int


@lru_cache(maxsize=8)
def layout(bins: int, oversampling: int, dtype: np.dtype) -> Layout:
    """For a number of `bins` that `fits`, 1 or 2 samples for each, and a complex `dtype`."""

    def roots(turns: IntArray, size: int) -> ComplexArray:
        return np.exp(2j * np.pi / size * turns).astype(dtype)

    rows, size = _row_counts(bins)[0], oversampling * bins
    columns, order = bins // rows, oversampling * butterflies.output_order(rows)
    early = np.add.outer(np.arange(oversampling), order).ravel()
    late, (groups, lane) = butterflies.output_order(columns), np.divmod(np.argsort(early), WIDTH)
    pitch = columns + -columns % RUN + _PADDING
    return Layout(
        row_passes=butterflies.schedule(rows),
        row_roots=roots(np.arange(rows), rows),
        odd_turns=roots(np.arange(rows), 2 * rows),
        block_turns=roots(np.outer(np.arange(0, pitch - _PADDING, WIDTH), early), size).ravel(),
        lane_turns=lanes.packed(roots(np.outer(early, np.arange(WIDTH)), size)),
        column_passes=butterflies.schedule(columns),
        column_roots=roots(np.arange(columns), columns),
        early=early,
        late=len(early) * late,
        starts=2 * WIDTH * groups * pitch + lane,
        offsets=2 * WIDTH * np.argsort(late),
        bits=len(early).bit_length() - 1,
        pitch=pitch,
    )


def fits(bins: int) -> bool:
    """True at least of the powers of two from 2^11, and of the multiples of 256 from 2^12."""
    return bool(_row_counts(bins))


def _row_counts(bins: int) -> list[int]:
    """Those R that are few enough for the first-level cache, with the fewest passes first."""
    found = {
        rows: butterflies.radices(rows) + butterflies.radices(bins // rows)
        for rows in (256, 128, 64, 32)
        if rows * RUN <= bins and bins % (rows * RADIX) == 0
    }
    return sorted((r for r in found if found[r][-1] == RADIX), key=lambda r: len(found[r]))


@inlined
def place(starts: IntArray, offsets: IntArray, bits: int, sample: int) -> Any:
    """Where the real part of a sample's z lies; the imaginary one follows `WIDTH` later."""
    u, v = np.uintp(sample & ((1 << bits) - 1)), np.uintp(sample >> bits)
    return np.uintp(starts[u] + offsets[v])
