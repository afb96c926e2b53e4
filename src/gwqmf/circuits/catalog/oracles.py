"""The oracles of the data, the templates and the summands."""

import math
from functools import partial
from typing import Any

from gwqmf.circuits.catalog.problems import GOAL, MEMORY, MODEL, CircuitSearch
from gwqmf.circuits.catalog.recipe import Built, Input, Recipe, Settings, fixed_point
from gwqmf.circuits.oracles.summand import Query, Summand, Template, data_table
from gwqmf.rounding.arithmetic import packed, pattern, signed


def _data(s: Settings) -> Built:
    search = CircuitSearch(s)
    words = search.summand

    def meaning(outcome: int) -> dict[str, float]:
        angle, magnitude = divmod(outcome, 1 << words.datum_fields["magnitude"])
        return {
            "magnitude": math.ldexp(magnitude * words.unit, -words.guard_bits),
            "turns": math.ldexp(angle, -words.phase_bits),
        }

    return Built(
        bloq=search.memory.lookup(data_table(words)),
        outcome=("word",),
        inputs={"address": Input(range(search.model.bins))},
        expected=lambda address: {words.data_row(address): 1.0},
        meaning=meaning,
        parameters=search.described(words),
    )


def _template(s: Settings) -> Built:
    search = CircuitSearch(s)
    words, bits = search.summand, search.summand.bits
    unit = 0.5 ** (bits - 2)

    def meaning(outcome: int) -> dict[str, float]:
        return {
            "real": signed(outcome, bits) * unit,
            "imaginary": signed(outcome >> bits, bits) * unit,
        }

    return Built(
        bloq=Template(words),
        outcome=("real", "imaginary"),
        inputs={
            "template": search.cell_inputs()["template"],
            "index": Input(range(words.model.bins)),
        },
        expected=lambda template, index: {
            packed(words.template(template, index), (bits, bits)): 1.0
        },
        meaning=meaning,
        parameters=search.described(words) | {"unit": unit, "error": 1.5 * unit},
    )


def _summand(s: Settings, *, timed: bool, imaginary: bool = False) -> Built:
    search = CircuitSearch(s)
    words = search.summand
    bloq = Summand(Query(words, search.memory, imaginary), timed)
    inputs = search.cell_inputs() | {"index": Input(range(words.model.bins))}
    return Built(
        bloq=bloq,
        outcome=("result",),
        inputs={name: values for name, values in inputs.items() if name in bloq.registers},
        expected=lambda **cell: {pattern(words(**cell, imaginary=imaginary), words.bits): 1.0},
        meaning=fixed_point(words.bits, words.unit),
        parameters=search.described(words) | {"error": words.error},
    )


_STORED: dict[str, Any] = MODEL | GOAL | MEMORY
RECIPES = {
    "data": Recipe("the data's magnitude and angle in bin k", _STORED, _data),
    "template": Recipe(
        "O_QRe and O_QIm: a template from its lattice index", MODEL | GOAL, _template
    ),
    "re": Recipe("O_Re", _STORED, partial(_summand, timed=False)),
    "im": Recipe("O_Im", _STORED, partial(_summand, timed=False, imaginary=True)),
    "summand": Recipe("O_rho", _STORED | {"phases": 1}, partial(_summand, timed=True)),
}
