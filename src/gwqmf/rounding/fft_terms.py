"""The terms of z for the tuned FFT: a running phase, and a table of straight pieces of a circle."""

import cmath
import math
from functools import cache
from itertools import pairwise

from gwqmf.rounding.arithmetic import bits_for, nearest, packed, pattern, product
from gwqmf.rounding.model import Described, DetectorModel

_LEAST_BITS = 2


class RoundedTerms(Described):
    """conj(q_mk) w_k, right to `error` times its size and `slips` units on top of that.

    The template's phase is a word of `slope_bits`, which gains its slope from bin to bin. From the
    top, it has a quadrant, the number of an arc and a place on that arc. The arc and the group
    address a table of bin k, which holds the term in the arc's middle and its rise along the arc.
    So the data and the amplitude take no multiplication.

    Attributes:
        arc_bits, place_bits: the widths of those two fields.
        error: the bound that the widths give, which is at most the one asked for.
    """

    def __init__(self, model: DetectorModel, error: float) -> None:
        self.arc_bits = max(math.ceil(math.log2(math.pi / 4 / math.sqrt(error))), 1)
        self.half_arc = math.ldexp(math.pi / 4, -self.arc_bits)
        bend = self.half_arc**2 / 2
        places = math.ceil(math.log2(1.125 * self.half_arc / (error - bend)))
        self.place_bits = max(places, _LEAST_BITS)
        self.error = bend + math.ldexp(1.125 * self.half_arc, -self.place_bits)
        self.slips = math.sqrt(2) * (self.place_bits + 1)
        # Half a unit for each stored word, times its factor, stays under a sixteenth of a place.
        factors = 2 + sum(1 << (bits - 1) for bits in model.coordinate_bits)
        guard = bits_for(8 * factors * (model.bins if model.segments else 1))
        super().__init__(model, slope_bits=2 + self.arc_bits + self.place_bits + guard)
        self._lines = cache(model.lines)

    def segment_bins(self) -> list[range]:
        """The bins of each segment."""
        return [range(*ends) for ends in pairwise([*self.model.knots.tolist(), self.model.bins])]

    def curves(self, segment: int, order: int, group: int) -> list[int]:
        """psi_0 and each psi_a in a segment: their values at k = 0, or at `order` 1 the slopes."""
        values = self._lines(group)[segment, 1:, order].tolist()
        return [nearest(value, self.slope_bits) for value in values]

    def curve_row(self, segment: int, order: int, group: int) -> int:
        """`curves` as one word."""
        curves = self.curves(segment, order, group)
        return packed(curves, [self.slope_bits] * len(curves))

    def piece(self, unit: float, index: int, address: int) -> list[int]:
        """Both parts of the term in the middle of an arc, then of its rise over half the arc."""
        group, arc = divmod(address, 1 << self.arc_bits)
        level, rise = self._lines(group)[self.model.segment(index), 0].tolist()
        size = (level + rise * index) * complex(self.model.data[index]) / self.model.bins / unit
        middle = size * cmath.exp(-1j * self.half_arc * (2 * arc + 1 + 0.5**self.place_bits))
        slope = -1j * self.half_arc * middle
        return [*map(math.floor, (middle.real, middle.imag)), *map(round, (slope.real, slope.imag))]

    def term(self, unit: float, template: int, index: int) -> tuple[int, int]:
        """Both parts, as words n that stand for n + 1/2 times `unit`."""
        group, coordinates, shift, _ = self.model.placement(template)
        start, slope = (
            sum(c * word for c, word in zip((1, *coordinates), words, strict=True))
            for words in (self.curves(self.model.segment(index), order, group) for order in (0, 1))
        )
        angle = start + index * (slope + nearest(shift, self.slope_bits))
        places, arcs = self.place_bits, self.arc_bits
        angle >>= self.slope_bits - 2 - arcs - places
        place = pattern(angle, places) - (1 << (places - 1))
        x, y, *rises = self.piece(unit, index, group << arcs | pattern(angle >> places, arcs))
        x += product(place, rises[0], places, places - 1)
        y += product(place, rises[1], places, places - 1)
        for _ in range(pattern(angle >> (places + arcs), 2)):
            x, y = y, ~x
        return x, y
