"""The oracle of `fft-tuned`: the terms from tables, a split-radix FFT, and a test of each time."""

import math

from gwqmf.circuits.arithmetic.addition import add
from gwqmf.circuits.arithmetic.comparison import all_of, exceeds
from gwqmf.circuits.arithmetic.lookup import Table
from gwqmf.circuits.arithmetic.multiplication import multiply_add
from gwqmf.circuits.core.circuit import Circuit, fields_of, word_of
from gwqmf.circuits.core.wiring import Wires, Wiring
from gwqmf.circuits.oracles.memory import MEMORIES, Memory, OneHot
from gwqmf.circuits.search.fft import Power, flag_templates
from gwqmf.circuits.search.grover import Flagging
from gwqmf.circuits.search.mark import in_clean_data
from gwqmf.circuits.search.split_radix import PARTS, SplitRadix
from gwqmf.rounding.arithmetic import bits_for, packed
from gwqmf.rounding.fft import reversed_bits
from gwqmf.rounding.fft_terms import RoundedTerms
from gwqmf.rounding.fft_tuned import TunedFft

# Beside the qubits of the FFT, those of the fastest look-up do not matter.
_TABLES = OneHot(room=2**32)


class Line(Circuit):
    """Adds the template's phase in bin `index` to `angle`, and its slope to `slope`.

    Both are by the line of `segment`. A template that is given bin by bin has no slope.
    """

    terms: RoundedTerms
    segment: int
    index: int

    @property
    def registers(self) -> dict[str, int]:
        bits, context = self.terms.slope_bits, sum(self.terms.descriptor_fields.values())
        return {"context": context, "angle": bits, "slope": bits * bool(self.terms.model.segments)}

    def wire(self, w: Wiring, r: dict[str, Wires]) -> None:
        held = fields_of(r["context"], self.terms.descriptor_fields)
        self._add_curves(w, held, 0, r["angle"])
        if r["slope"]:
            self._add_curves(w, held, 1, r["slope"])
            add(w, held["slope"], r["slope"])
            index = w.constant(self.index, self.terms.model.bins.bit_length() + 1)
            multiply_add(w, index, r["slope"], r["angle"])

    def _add_curves(self, w: Wiring, held: dict[str, Wires], order: int, total: Wires) -> None:
        terms, axes = self.terms, len(self.terms.model.coordinate_bits)
        bits = terms.slope_bits
        table = Table(terms.model.groups, (axes + 1) * bits, terms.curve_row, (self.segment, order))
        with w.scope():
            row = _TABLES.read(w, table, held["group"])
            add(w, row[:bits], total)
            for axis in range(axes):
                multiply_add(w, held[f"coordinate{axis}"], word_of(row, axis + 1, bits), total)


class Term(Circuit):
    """|0> to the term of bin `index`, for a template of this `group` whose phase is `angle`."""

    words: TunedFft
    index: int

    @property
    def registers(self) -> dict[str, int]:
        terms = self.words.terms
        inputs = {"angle": terms.place_bits + terms.arc_bits + 2}
        inputs["group"] = terms.descriptor_fields["group"]
        return inputs | dict.fromkeys(PARTS, self.words.widths[0])

    def wire(self, w: Wiring, r: dict[str, Wires]) -> None:
        words, terms = self.words, self.words.terms
        place = r["angle"][: terms.place_bits]
        *arc, quarter, half = r["angle"][terms.place_bits :]
        widths = dict(zip((*PARTS, "real rise", "imaginary rise"), words.piece_widths, strict=True))
        rows = terms.model.groups << terms.arc_bits
        table = Table(rows, sum(widths.values()), _piece, (words, self.index))
        piece = fields_of(_TABLES.read(w, table, [*arc, *r["group"]]), widths)
        w.compute_flip(place[-1:])  # now signed, and from the arc's middle
        for part in PARTS:
            w.copy(piece[part], r[part])
            multiply_add(w, place, piece[f"{part} rise"], r[part], len(place) - 1)
            w.flip(r[part], half)
        w.swap(r["real"], r["imaginary"], quarter)
        w.flip(r["imaginary"], quarter)


def _piece(words: TunedFft, index: int, address: int) -> int:
    return packed(words.terms.piece(words.unit, index, address), words.piece_widths)


class Reaches(Circuit):
    """result ^= whether the power of a complex word is `least` or more, with no product.

    A part that is past the threshold decides alone. Otherwise a table gives, for the size of the
    real part, the size that the imaginary part needs.
    """

    bits: int
    least: int

    @property
    def registers(self) -> dict[str, int]:
        return dict.fromkeys(PARTS, self.bits) | {"result": 1}

    def wire(self, w: Wiring, r: dict[str, Wires]) -> None:
        low = min(max(bits_for(_partner(self.least, 0)), 1), self.bits - 1)
        x, y = (r[part][:-1] for part in PARTS)
        for size, part in zip((x, y), PARTS, strict=True):
            w.compute_flip(size, r[part][-1])
        table = Table(1 << low, _partner(self.least, 0).bit_length() or 1, _partner, (self.least,))
        needed, bits = _TABLES.read(w, table, x[:low]), max(table.bits, low)
        padded = ([*word, *w.borrow(bits - len(word))] for word in (needed, y[:low]))
        short, high = exceeds(w, *padded), [*x[low:], *y[low:]]
        w.compute_flip(high)
        w.gate("cx", all_of(w, [short, *high]), *r["result"])
        w.flip(r["result"])


def _partner(least: int, x: int) -> int:
    """The least y >= 0 for which (2 x + 1)^2 + (2 y + 1)^2 is `least` or more."""
    missing = least - (2 * x + 1) ** 2
    return (math.isqrt(missing - 1) + 1) // 2 if missing > 0 else 0


class TunedFilter(Circuit):
    """Filters a described template: one query. `power` reaches `least` if any of its times does."""

    tally = "queries"

    words: TunedFft
    least: int

    @property
    def registers(self) -> dict[str, int]:
        start, stop = self.words.model.span
        return {
            "context": sum(self.words.terms.descriptor_fields.values()),
            **SplitRadix(self.words, self.words.top).registers,
            "exchanges": stop - start - 1,
            "power": 2 * self.words.snr_bits + 2,
        }

    def wire(self, w: Wiring, r: dict[str, Wires]) -> None:
        if w.unroll:
            self.words.require_room()
        with w.part("template"), w.scope():
            self._load(w, r)
        with w.part("fft"):
            transform = SplitRadix(self.words, self.words.top)
            w.add(transform, **transform.own(r))
        with w.part("maximum"):
            self._gather(w, r)

    def _load(self, w: Wiring, r: dict[str, Wires]) -> None:
        terms, model = self.words.terms, self.words.model
        widths = Line(terms, 0, 0).registers
        line = {name: w.borrow(widths[name]) for name in ("angle", "slope")}
        bins_of = terms.segment_bins() if w.unroll else [range(0)]
        for segment in w.alike(model.segments or model.bins):
            own = bins_of[segment]
            w.add(Line(terms, segment, own.start), context=r["context"], **line)
            for index in own:
                self._load_bin(w, r, line, index)
            w.undo(Line(terms, segment, own.stop), context=r["context"], **line)
        # The segments differ in their bins, which all cost the same: a count takes their total.
        for index in () if w.unroll else w.alike(model.bins):
            self._load_bin(w, r, line, index)

    def _load_bin(self, w: Wiring, r: dict[str, Wires], line: dict[str, Wires], index: int) -> None:
        term, bits = Term(self.words, index), self.words.widths[0]
        place = 2 * reversed_bits(index, self.words.top)
        number = {part: word_of(r[part], place, bits) for part in PARTS}
        group = fields_of(r["context"], self.words.terms.descriptor_fields)["group"]
        with w.part("summand"):
            w.add(term, angle=line["angle"][-term.registers["angle"] :], group=group, **number)
        for part, word in number.items():
            w.copy(word, word_of(r[part], place + 1, bits))
        add(w, line["slope"], line["angle"])

    def _gather(self, w: Wiring, r: dict[str, Wires]) -> None:
        """One time is a cell of every template that has one. Each loud time is swapped into it."""
        model, bits = self.words.model, self.words.snr_bits
        best = self._snr(r, shared := model.shared_time)
        for offset in w.alike(len(r["exchanges"])):
            time = model.span[0] + offset
            time += time >= shared
            rival, exchange = self._snr(r, time), r["exchanges"][offset]
            with w.scope():
                when = w.constant(time, model.cell_bits["time"])
                tests = in_clean_data(w, self.words.terms, r["context"], when)
                if tests:
                    tests += w.computed(Reaches(bits, self.least), "result", **rival)
                    w.gate("cx", all_of(w, tests), exchange)
                else:
                    w.add(Reaches(bits, self.least), result=[exchange], **rival)
            for part in PARTS:
                w.swap(rival[part], best[part], exchange)
        odd = {part: [*w.constant(1, 1), *word] for part, word in best.items()}
        w.add(Power(bits + 1), power=r["power"], **odd)

    def _snr(self, r: dict[str, Wires], time: int) -> dict[str, Wires]:
        widths, cut = self.words.widths, self.words.cut
        return {part: word_of(r[part], time, widths[0])[cut : widths[-1]] for part in PARTS}


class TunedFftMark(Flagging):
    """Spreads over the templates, and flags those whose rounded SNR reaches `threshold`."""

    tally = "calls"
    derived = (*PARTS, "dropped", "exchanges", "power")

    words: TunedFft
    threshold: float
    placements: Memory = MEMORIES["qrom"]

    @property
    def filtering(self) -> TunedFilter:
        """Its one query."""
        return TunedFilter(self.words, self.words.threshold(self.threshold))

    @property
    def registers(self) -> dict[str, int]:
        held = {name: b for name, b in self.filtering.registers.items() if name != "context"}
        return {"template": bits_for(self.words.model.templates), "flag": 1} | held

    def wire(self, w: Wiring, r: dict[str, Wires]) -> None:
        filtering = self.filtering
        flag_templates(w, r, self.words.terms, filtering, filtering.least, self.placements)
