"""An exact simulator for circuits with many qubits and few amplitudes.

The state is a list of basis states. Each qubit is one long integer with a bit for each of them,
so an X, CNOT or Toffoli gate is a single integer operation on the whole state.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from gwqmf.circuits.core.lowering import Block
from gwqmf.circuits.core.wiring import Wires

_NEGLIGIBLE = 1e-13  # an amplitude that is only the rounding left by a cancellation
_HADAMARD = np.array([[1, 1], [1, -1]]) / np.sqrt(2)


class DirtyScratchError(RuntimeError):
    """A qubit that a circuit takes or leaves for 0 is not 0: the circuit is wrong."""


class State:
    """`rows` basis states of `qubits` qubits, all 0 at first, with equal amplitudes.

    Several rows are for running many inputs at once: `write` must make them distinct.
    """

    def __init__(self, qubits: int, rows: int = 1) -> None:
        self.amplitudes = np.full(rows, rows**-0.5, dtype=np.complex128)
        self._columns = [0] * qubits
        self._ones = (1 << rows) - 1

    def write(self, wires: Wires, values: Sequence[int]) -> None:
        """Set a word in each row. Negative values go in two's complement."""
        for bit, wire in enumerate(wires):
            self._columns[wire] = _packed(np.array([v >> bit & 1 for v in values], dtype=np.uint8))

    def read(self, wires: Wires) -> list[int]:
        """A word's pattern of bits in each row."""
        bits = np.zeros((len(self.amplitudes), max(len(wires), 1)), dtype=np.uint8)
        for bit, wire in enumerate(wires):
            bits[:, bit] = self._unpacked(self._columns[wire])
        rows = np.packbits(bits, axis=1, bitorder="little")
        return [int.from_bytes(row.tobytes(), "little") for row in rows]

    def probabilities(self, wires: Wires) -> dict[int, float]:
        """The law of a measurement of `wires`."""
        law: dict[int, float] = defaultdict(float)
        weights = (np.abs(self.amplitudes) ** 2).tolist()
        for outcome, weight in zip(self.read(wires), weights, strict=True):
            law[outcome] += weight
        return dict(sorted(law.items()))

    def run(self, block: Block, wires: Sequence[int] | None = None) -> None:
        """Apply every gate, and check each promise of a qubit at 0 on the way."""
        at = range(block.width) if wires is None else wires
        columns = self._columns
        for name, own, angle, callee in block.operations:
            if name == "cx":
                columns[at[own[1]]] ^= columns[at[own[0]]]
            elif callee is not None:
                self.run(callee, [at[wire] for wire in own])
            elif name == "x":
                columns[at[own[0]]] ^= self._ones
            elif name in ("and", "unand", "ccx"):
                before = columns[at[own[2]]]
                after = columns[at[own[2]]] = before ^ (columns[at[own[0]]] & columns[at[own[1]]])
                if (name == "and" and before) or (name == "unand" and after):
                    raise DirtyScratchError(f"the target of an {name} in {block.name} is not 0")
            else:
                self._turn(name, [at[wire] for wire in own], angle)
        if any(columns[wire] for wire in at[block.ports :]):
            raise DirtyScratchError(f"{block.name} does not return its scratch to 0")

    def _turn(self, name: str, wires: list[int], angle: float) -> None:
        if name == "h":
            self._mix(wires[0], _HADAMARD)
        elif name == "ry":
            cosine, sine = np.cos(np.pi * angle / 2), np.sin(np.pi * angle / 2)
            self._mix(wires[0], np.array([[cosine, -sine], [sine, cosine]]))
        else:
            where = self._unpacked(self._columns[wires[0]] & self._columns[wires[-1]])
            factor = np.exp(1j * np.pi * angle) if name == "phase" else -1
            self.amplitudes[where.view(np.bool_)] *= factor

    def _mix(self, wire: int, matrix: NDArray[np.float64]) -> None:
        """Apply `matrix` within each pair of rows that differ in `wire` alone."""
        bit = self._unpacked(self._columns[wire])
        self._columns[wire] = 0
        varying = set(self._columns) - {0, self._ones}
        first, pair = self._distinct_rows(varying)
        pairs = np.zeros((len(first), 2), dtype=np.complex128)
        pairs[pair, bit] = self.amplitudes
        mixed = np.einsum("pb,ab->pa", pairs, matrix).ravel()
        kept = np.flatnonzero(np.abs(mixed) > _NEGLIGIBLE)
        sources, ones = first[kept >> 1], (1 << len(kept)) - 1
        moved = {column: _packed(self._unpacked(column)[sources]) for column in varying}
        moved |= {0: 0, self._ones: ones}
        self._columns[:] = [moved[column] for column in self._columns]
        self._columns[wire] = _packed((kept & 1).astype(np.uint8))
        self.amplitudes, self._ones = mixed[kept], ones

    def _distinct_rows(self, columns: Iterable[int]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """One row of each kind, as these columns tell them apart, and the kind of every row."""
        kinds, spare = np.zeros(len(self.amplitudes), dtype=np.intp), 32
        for column in columns:
            if not spare:
                kinds, spare = np.unique(kinds, return_inverse=True)[1], 32
            kinds = kinds << 1 | self._unpacked(column)
            spare -= 1
        _, first, kinds = np.unique(kinds, return_index=True, return_inverse=True)
        return first, kinds

    def _unpacked(self, column: int) -> NDArray[np.uint8]:
        rows = len(self.amplitudes)
        packed = np.frombuffer(column.to_bytes((rows + 7) // 8, "little"), dtype=np.uint8)
        return np.unpackbits(packed, count=rows, bitorder="little")


def _packed(bits: NDArray[np.uint8]) -> int:
    return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")
