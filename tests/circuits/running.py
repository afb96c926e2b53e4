"""Running lowered gates, and small problems to run them on."""

from collections import Counter
from dataclasses import replace
from functools import cache

import numpy as np

from gwqmf.circuits.core.circuit import Circuit
from gwqmf.circuits.core.cost import count
from gwqmf.circuits.core.gates import is_rotation
from gwqmf.circuits.core.lowering import lower
from gwqmf.circuits.oracles.phase import AllHeights, PhaseOracle
from gwqmf.circuits.oracles.term import context
from gwqmf.circuits.output.simulation import State, _packed
from gwqmf.filtering.problem import Problem


class Rows(State):
    """Runs many inputs at once, with equal amplitudes. `write` must make the rows distinct."""

    def __init__(self, qubits, rows=1, seed=0):
        super().__init__(qubits, seed)
        self.amplitudes = np.full(rows, rows**-0.5, dtype=np.complex128)
        self._ones = (1 << rows) - 1

    def write(self, wires, values):
        """Set a word in each row. Negative values go in two's complement."""
        for bit, wire in enumerate(wires):
            self._columns[wire] = _packed(np.array([v >> bit & 1 for v in values], dtype=np.uint8))

    def arrange(self, words, wanted):
        """Put the rows back in the order in which `words` held `wanted`, as H gates mix it."""
        places = {row: at for at, row in enumerate(zip(*map(self.read, words), strict=True))}
        order = np.array([places[row] for row in zip(*wanted, strict=True)])
        assert len(places) == len(self.amplitudes)
        self._columns = [_packed(self._unpacked(column)[order]) for column in self._columns]
        self.amplitudes = self.amplitudes[order]


def run(bloq, **inputs):
    """Every register's bits after the lowered gates, for each row of basis inputs.

    The simulator raises if any scratch, at any depth, is not returned to 0.
    """
    state = _state_after(bloq, inputs)
    return {name: state.read(wires) for name, wires in bloq.layout.items()}


def read(bloq, register, **inputs):
    """One register as signed numbers."""
    bits = bloq.registers[register]
    return [word - (word >> (bits - 1) << bits) for word in run(bloq, **inputs)[register]]


def phases(bloq, **inputs):
    """What the lowered gates of a diagonal circuit multiply each row of basis inputs by."""
    state = _state_after(bloq, inputs)
    return state.amplitudes * len(state.amplitudes) ** 0.5


class QueryOnCell(Circuit):
    """The phase oracle, given a cell in place of its context."""

    oracle: PhaseOracle

    @property
    def registers(self):
        return self.oracle.words.network.cell_bits | AllHeights(self.oracle.words).registers

    def wire(self, w, r):
        held = context(w, self.oracle.words.term, r, self.oracle.memory.secondary)
        w.add(self.oracle, **{name: r.get(name, held) for name in self.oracle.registers})


def query_phases(oracle, **inputs):
    """Those of U, for inputs that broadcast. A register of no bits needs none."""
    bloq, columns = QueryOnCell(oracle), np.broadcast_arrays(*inputs.values())
    rows = {n: c.ravel() for n, c in zip(inputs, columns, strict=True) if bloq.registers[n]}
    return phases(bloq, **rows).reshape(columns[0].shape)


def _state_after(bloq, inputs):
    block = lower(bloq)
    state = Rows(block.width, len(next(iter(inputs.values()))))
    for name, values in inputs.items():
        state.write(bloq.layout[name], [int(value) for value in values])
    words = [bloq.layout[name] for name in inputs]
    before = list(map(state.read, words))
    state.run(block)
    if list(map(state.read, words)) != before:
        state.arrange(words, before)
    return state


def distribution(bloq, register):
    """The distribution of one register, when the lowered gates run from 0."""
    block = lower(bloq)
    state = State(block.width)
    state.run(block)
    return state.probabilities(bloq.layout[register])


def distance(first, second):
    """The largest difference between two distributions."""
    return max(abs(first.get(key, 0) - second.get(key, 0)) for key in {*first, *second})


@cache
def gate_counts(block):
    """The gates of a lowered block by name, and under "rotation" those that are one."""
    gates = Counter()
    for name, _, angle, callee in block.operations:
        gates.update(
            gate_counts(callee) if callee else [name] + ["rotation"] * is_rotation(name, angle)
        )
    return gates


def assert_count_is_of_the_gates(bloq):
    cost, block = count(bloq), lower(bloq)
    gates = gate_counts(block)
    assert cost.qubits == block.width
    assert cost.toffolis == gates["and"] + gates["ccx"]
    assert cost.uncomputations == gates["unand"]
    assert cost.tallies["measurements"] == gates["measure_x"]
    assert cost.rotations == gates["rotation"]
    assert cost.branchings == gates["h"] + gates["ry"]
    assert cost.gates >= gates.total() - gates["rotation"]
    plain = ("x", "z", "h", "cx", "cz", "cz_if", "forget", "unand", "phase", "ry")
    assert cost.cliffords >= sum(gates[name] for name in plain) - gates["rotation"]


def planted_problem(samples, templates, *, template, time, snr=11.0, earliest=None, seed=1):
    """Random templates, and noise with one of them in it."""
    rng, bins = np.random.default_rng(seed), samples // 2
    rows = rng.uniform(0.7, 1, (templates, bins)) * np.exp(
        2j * np.pi * rng.random((templates, bins))
    )
    rows[:, 0] = 0
    delay = np.exp(-2j * np.pi * time * np.arange(bins) / samples)
    signal = snr * rows[template] / np.linalg.norm(rows[template]) * delay
    problem = Problem.from_whitened(signal + 0.3 * rng.standard_normal(samples).view(complex), rows)
    return problem if earliest is None else replace(problem, earliest=np.array(earliest))
