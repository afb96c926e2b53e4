"""A split-radix FFT in place, with classical twiddles. `gwqmf.rounding.shears` has its words."""

import math
from typing import TypeAlias

from gwqmf.circuits.arithmetic.addition import add
from gwqmf.circuits.core.circuit import Circuit, fields_of, word_of
from gwqmf.circuits.core.wiring import Wires, Wiring
from gwqmf.rounding.fft_tuned import TunedFft
from gwqmf.rounding.shears import Constant, Digit, most_digits

PARTS = ("real", "imaginary")
Number: TypeAlias = list[Wires]


class Shear(Circuit):
    """total += source times a known `constant`, which has from 1 to `most` digits.

    The rows are summed in scratch, the shortest first, so that no carry runs further than its row.
    Their carries are kept, and so measurements undo the sums.
    """

    bits: int
    constant: Constant
    most: int

    @property
    def registers(self) -> dict[str, int]:
        return {"source": self.bits, "total": self.bits}

    def wire(self, w: Wiring, r: dict[str, Wires]) -> None:
        *larger, last = self.constant
        product, carries = w.borrow(self.bits), w.borrow((self.most - 1) * self.bits)
        with w.computing():
            w.flip(r["source"] if last.sign < 0 else ())
            w.copy(_row(r["source"], last.shift, self.bits), product)
            w.flip(r["source"] if last.sign < 0 else ())
            for number, digit in enumerate(reversed(larger)):
                self.add_row(w, r["source"], digit, product, word_of(carries, number, self.bits))
        add(w, product, r["total"])

    def add_row(
        self, w: Wiring, source: Wires, digit: Digit, product: Wires, carries: Wires
    ) -> None:
        """The first half of the adder of arXiv:1709.06648. Its first carry rounds the row."""
        # A digit and all smaller ones add up to under 5/3 of it, and each may round.
        top = math.ceil(math.ldexp(5 / 6, self.bits - digit.shift) + self.most).bit_length()
        top = min(top, self.bits - 1)
        below, *row = _row(source, digit.shift - 1, top + 2)
        w.flip(source if digit.sign < 0 else ())
        w.flip(product[top + 1 :], product[top])
        w.gate("cx", below, carries[0])
        for bit in w.alike(top):
            w.flip([row[bit], product[bit]], carries[bit])
            w.gate("and", row[bit], product[bit], carries[bit + 1])
            w.flip([row[bit], carries[bit + 1]], carries[bit])
        w.gate("cx", carries[top], product[top])
        w.copy(row, product[: top + 1])
        w.flip(product[top + 1 :], product[top])
        w.flip(source if digit.sign < 0 else ())


def _row(source: Wires, shift: int, bits: int) -> Wires:
    """The wires of source / 2^`shift` in `bits`, among which the sign's is repeated."""
    return [source[min(shift + bit, len(source) - 1)] for bit in range(bits)]


class HalvingButterfly(Circuit):
    """(a, b, 0) to ((a + b) / 2, (a - b) / 2, the bit that both drop)."""

    bits: int

    @property
    def registers(self) -> dict[str, int]:
        return {"a": self.bits, "b": self.bits, "dropped": 1}

    def wire(self, w: Wiring, r: dict[str, Wires]) -> None:
        a, b, total = r["a"], r["b"], [*r["dropped"], *r["a"]]
        w.swap(total[:-1], total[1:])
        w.gate("cx", total[-2], total[-1])
        add(w, b, total)
        w.compute_flip(a)
        add(w, a, b)
        w.flip(b)


def turn(w: Wiring, number: Number, quarters: int) -> None:
    """Multiply by i so many times, from 0 to 3, in no Toffoli."""
    if quarters % 2:
        w.swap(number[0], number[1])
    for part, negated in zip(number, ((1, 2), (2, 3)), strict=True):
        if quarters in negated:
            w.flip(part)


class SplitRadix(Circuit):
    """2^`level` terms in bit-reversed order, each held twice, to their sums at twice as many times.

    The copy is all that is left of the first stage, as the upper half of the bins is 0.
    """

    words: TunedFft
    level: int

    @property
    def registers(self) -> dict[str, int]:
        times = 2 << self.level
        return dict.fromkeys(PARTS, times * self.words.widths[0]) | {"dropped": times * self.level}

    def wire(self, w: Wiring, r: dict[str, Wires]) -> None:
        level, quarter = self.level, 1 << self.level >> 1
        spans = {"even": 2 * quarter * (level - 1), "last": 4 * quarter}
        odd = {"first": quarter * (level - 2), "third": quarter * (level - 2), "odd": 2 * quarter}
        dropped = fields_of(r["dropped"], spans | odd if level > 1 else spans)
        for name, start, lower in ("even", 0, 1), ("first", 2, 2), ("third", 3, 2):
            if level > lower:
                inner, first = SplitRadix(self.words, level - lower), start * quarter
                bits = inner.registers["real"]
                own = {part: r[part][first * self.words.widths[0] :][:bits] for part in PARTS}
                w.add(inner, dropped=dropped[name], **own)
        if level > 1:
            self._twiddle(w, r, quarter)
            self._butterflies(w, r, 2 * quarter, dropped["odd"], level - 2)
        for step in w.alike(quarter):
            turn(w, self._number(r, 3 * quarter + step, level - 1), 1)
        self._butterflies(w, r, 0, dropped["last"], level - 1)

    def _number(self, r: dict[str, Wires], place: int, level: int) -> Number:
        widths = self.words.widths
        return [word_of(r[part], place, widths[0])[: widths[level]] for part in PARTS]

    def _twiddle(self, w: Wiring, r: dict[str, Wires], quarter: int) -> None:
        twiddles = self.words.twiddles[self.level]
        bits, most = self.words.widths[self.level - 2], most_digits(twiddles.tolerance)
        for step in w.alike(2 * quarter):
            x, y = number = self._number(r, 2 * quarter + step, self.level - 2)
            power = step if step < quarter else 3 * (step - quarter)
            quarters, shears = twiddles.steps(power) if w.unroll else (1, [])
            turn(w, number, quarters)
            for constant, source, total in zip(shears, (y, x, y), (x, y, x), strict=False):
                if constant:
                    w.add(Shear(bits, constant, most), source=source, total=total)
        if not w.unroll:
            # No two twiddles are alike, so a count takes the totals of their parts.
            counts, shear = twiddles.shear_counts, Shear(bits, (Digit(-1, 1),), most)
            for _ in w.alike(counts.shears):
                w.add(shear, source=y, total=x)
            for shift, count in counts.digits.items():
                for _ in w.alike(count):
                    with w.scope(), w.computing():
                        shear.add_row(w, y, Digit(-1, shift), w.borrow(bits), w.borrow(bits))

    def _butterflies(
        self, w: Wiring, r: dict[str, Wires], start: int, dropped: Wires, level: int
    ) -> None:
        half = len(dropped) // 2
        for step in w.alike(half):
            low, high = (self._number(r, start + step + offset, level) for offset in (0, half))
            for a, b, bit in zip(low, high, word_of(dropped, step, 2), strict=True):
                w.add(HalvingButterfly(len(a)), a=a, b=b, dropped=[bit])
