"""The whole cost of one algorithm: queries, gates, error correction and time."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from qualtran.surface_code import BeverlandEtAlRotationCost

from gwqmf.algorithms import ALGORITHMS
from gwqmf.emulation.algorithm import Uses
from gwqmf.emulation.goal import Goal
from gwqmf.emulation.plan import Sizes
from gwqmf.resources.logical import Counted, Gates, MemoryChoice, counted
from gwqmf.resources.machines import Machine
from gwqmf.resources.network import for_network
from gwqmf.resources.surface_code import Layout, Workload, lay_out

SYNTHESIS_SHARE = 0.01  # of the error budget; a rotation's price grows only as its logarithm
Value = TypeVar("Value")


class Cases(NamedTuple, Generic[Value]):
    """The mean with no signal, the mean with the matching cells, and the longest run."""

    no_signal: Value
    with_signal: Value
    worst: Value


def widest(segments: Sequence[Sizes]) -> Sizes:
    """The segment with the most cells, whose circuit stands for all."""
    return max(segments, key=lambda sizes: sizes.points)


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """What is searched for, and on what.

    Attributes:
        share: of the cells, those that match; None is a single one.
        error_budget: for any logical fault in the longest run, synthesis included.
    """

    goal: Goal
    share: float | None
    memory: MemoryChoice
    machine: Machine
    error_budget: float

    def _uses(self, name: str, sizes: Sizes, *, signal: bool) -> Cases[Uses]:
        algorithm, share = ALGORITHMS[name], max(self.share or 0, 1 / sizes.points)
        shares = 0, algorithm.marked_share(sizes, self.goal, share) if signal else 0
        return Cases(*algorithm.uses(sizes, self.goal, shares))

    def queries(self, name: str, segments: Sequence[Sizes]) -> Cases[float]:
        """Summed over the segments, of which the first holds the matching cells."""
        uses = (self._uses(name, sizes, signal=not k) for k, sizes in enumerate(segments))
        return Cases(*(sum(run.queries for run in case) for case in zip(*uses, strict=True)))

    def circuit(self, name: str, sizes: Sizes) -> "CircuitCost":
        """The qubits, and the gates of a query with its share of all that is no query."""
        one = counted(name, sizes, self.goal, self.memory)
        whole = for_network(ALGORITHMS[name], one, sizes)
        uses = self._uses(name, sizes, signal=True)
        return CircuitCost(whole, Cases(*map(whole.per_query, uses)))

    def cost(self, name: str, segments: Sequence[Sizes]) -> "QuantumCost":
        """Of searching these segments one after another."""
        return self.priced(self.queries(name, segments), self.circuit(name, widest(segments)))

    def priced(self, queries: Cases[float], circuit: "CircuitCost") -> "QuantumCost":
        """Choose the rotations' precision and the layout for the longest run."""
        gates = Cases(*map(Gates.times, circuit.per_query, queries))
        precision = SYNTHESIS_SHARE * self.error_budget / max(_total(gates.worst.rotations), 1)
        t_gates = int(BeverlandEtAlRotationCost.rotation_cost(precision).t)
        longest = _workload(circuit.counted, gates.worst, t_gates)
        layout = lay_out(longest, self.machine, (1 - SYNTHESIS_SHARE) * self.error_budget)
        return QuantumCost(queries, gates, circuit, precision, t_gates, layout)


class CircuitCost(NamedTuple):
    """A counted circuit, and in each case a run's gates divided by its queries."""

    counted: Counted
    per_query: Cases[Gates]


@dataclass(frozen=True)
class QuantumCost:
    """One quantum algorithm in one scenario. `layout` is a text if there can be none."""

    queries: Cases[float]
    gates: Cases[Gates]
    circuit: CircuitCost
    rotation_precision: float
    t_per_rotation: int
    layout: Layout | str

    @property
    def counted(self) -> Counted:
        """The circuit's qubits and parameters."""
        return self.circuit.counted

    def workload(self, gates: Gates) -> Workload:
        """A run of these gates, as the surface code sees it."""
        return _workload(self.counted, gates, self.t_per_rotation)

    def toffolis_by_part(self, gates: Gates) -> dict[str, float]:
        """Dearest first, with two T gates of a rotation counted as one Toffoli."""
        turned = Gates(gates.rotations)
        parts = Gates.total([(1, gates), (self.t_per_rotation / 2, turned)]).toffolis
        return dict(sorted(parts.items(), key=lambda item: -item[1]))

    def toffolis(self, gates: Gates) -> float:
        """The sum of those parts."""
        return _total(self.toffolis_by_part(gates))

    def seconds(self, gates: Gates) -> float:
        """Infinite if there is no layout."""
        if isinstance(self.layout, str):
            return math.inf
        return self.layout.seconds(self.workload(gates))


def _total(by_part: Mapping[str, float]) -> float:
    return sum(by_part.values())


def _workload(circuit: Counted, gates: Gates, t_per_rotation: int) -> Workload:
    return Workload(
        qubits=circuit.qubits,
        idle_qubits=circuit.idle_qubits,
        toffolis=_total(gates.toffolis),
        t_gates=_total(gates.rotations) * t_per_rotation,
        waits=gates.tallies.get("qram_reads", 0) * circuit.parameters.get("qram_depth", 0),
    )
