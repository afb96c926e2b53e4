"""Lowering a Bloq to standard gates, with each repeated block kept once."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from qualtran import Bloq

from gwqmf.circuits.core.composite import steps_of
from gwqmf.circuits.core.gates import inverse_gate
from gwqmf.circuits.core.wiring import Gate


class Operation(NamedTuple):
    """A gate with its angle in half turns, or a block on all its wires, scratch included."""

    name: str
    wires: tuple[int, ...]
    angle: float = 0.0
    block: "Block | None" = None


@dataclass(frozen=True, eq=False)
class Block:
    """Operations on `width` wires. Those from `ports` up are scratch, 0 before and after."""

    name: str
    ports: int
    width: int
    operations: tuple[Operation, ...]

    @cached_property
    def inverse(self) -> "Block":
        """The block that undoes this one."""
        operations = []
        for name, wires, angle, block in reversed(self.operations):
            name, angle = inverse_gate(name, angle)
            operations.append(Operation(name, wires, angle, block and block.inverse))
        label = self.name.removesuffix("†") if self.name.endswith("†") else f"{self.name}†"
        inverse = Block(label, self.ports, self.width, tuple(operations))
        vars(inverse)["inverse"] = self
        return inverse

    def gates(self, wires: Sequence[int] | None = None) -> Iterator[Operation]:
        """Every gate in order, with no block left."""
        outer = range(self.width) if wires is None else wires
        for name, own, angle, block in self.operations:
            placed = tuple(outer[wire] for wire in own)
            if block is None:
                yield Operation(name, placed, angle)
            else:
                yield from block.gates(placed)


def lower(bloq: Bloq) -> Block:
    """The gates of `bloq`, up to a global phase. Count it first: this unrolls every loop."""
    return _lower(bloq, {})


def _lower(bloq: Bloq, known: dict[Bloq, Block]) -> Block:
    if (block := known.get(bloq)) is not None:
        return block
    wiring = steps_of(bloq, unroll=True)
    width, operations = wiring.width, []
    for step in wiring.steps:
        if isinstance(step, Gate):
            operations.append(Operation(step.name, step.wires, step.angle))
            continue
        callee = _lower(step.bloq, known)
        scratch = range(step.free, step.free + callee.width - callee.ports)
        wires = tuple(wire for register in (*step.registers, scratch) for wire in register)
        if len(set(wires)) < len(wires):
            raise ValueError(f"{bloq} gives {step.bloq} the same wire twice")
        width = max(width, scratch.stop)
        if callee.operations:
            operations.append(Operation("", wires, 0.0, callee.inverse if step.inverse else callee))
    name = str(bloq) if hasattr(bloq, "record") else type(bloq).__name__
    block = known[bloq] = Block(name, wiring.ports, width, tuple(operations))
    return block
