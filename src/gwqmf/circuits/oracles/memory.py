"""Ways to hold the data. Each offers a look-up as a circuit, and a cheaper read within a scope."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from gwqmf.circuits.arithmetic.lookup import Lookup, Table, look_up
from gwqmf.circuits.core.circuit import Circuit
from gwqmf.circuits.core.wiring import Wires, Wiring


class Memory(ABC):
    """A subclass is a frozen dataclass, since the circuits that use it are compared."""

    @abstractmethod
    def lookup(self, table: Table) -> Circuit:
        """The circuit for word ^= the row at `address`."""

    def read(self, w: Wiring, table: Table, address: Wires) -> Wires:
        """Wires that hold the row at `address` until the scope ends."""
        word = w.borrow(table.bits)
        w.compute(self.lookup(table), address=address, word=word)
        return word


@dataclass(frozen=True)
class Qrom(Memory):
    """One Toffoli for each row, and hardly any qubits."""

    def lookup(self, table: Table) -> Circuit:
        return Lookup(table)


@dataclass(frozen=True)
class SelectSwap(Memory):
    """Reads 2^`block_bits` rows at once, and swaps the wanted one to the front (arXiv:1812.00954).

    Without `block_bits`, it takes the block that needs the fewest Toffolis.
    """

    block_bits: int | None = None

    def lookup(self, table: Table) -> Circuit:
        return SelectSwapLookup(table, self)

    def read(self, w: Wiring, table: Table, address: Wires) -> Wires:
        low = self.block_bits
        if low is None:
            low = min(range(len(address) + 1), key=lambda b: (table.size >> b) + (table.bits << b))
        low = min(low, len(address))
        blocks = Table(-(-table.size >> low), table.bits << low, _Blocks(table, 1 << low))
        block = look_up(w, blocks, address[low:])
        with w.computing():
            for bit in reversed(range(low)):
                half = len(block) // 2
                w.swap(block[:half], block[half:], address[bit])
                block = block[:half]
        return block


@dataclass(frozen=True)
class SelectSwapLookup(Circuit):
    """word ^= the row at `address`, by `SelectSwap`."""

    table: Table
    memory: SelectSwap

    @property
    def registers(self) -> dict[str, int]:
        return {"address": self.table.address_bits, "word": self.table.bits}

    def wire(self, w: Wiring, r: dict[str, Wires]) -> None:
        w.copy(self.memory.read(w, self.table, r["address"]), r["word"])


@dataclass(frozen=True)
class _Blocks:
    table: Table
    rows: int

    def __call__(self, block: int) -> int:
        addresses = range(self.table.size)[block * self.rows : (block + 1) * self.rows]
        return sum(self.table.row(a) << (i * self.table.bits) for i, a in enumerate(addresses))


MEMORIES: dict[str, Memory] = {"qrom": Qrom(), "select-swap": SelectSwap()}
