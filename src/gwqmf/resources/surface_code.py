"""From logical gates to code distance, factories, physical qubits and time."""

import math
from dataclasses import dataclass
from itertools import chain

from qualtran.surface_code import LogicalErrorModel, QECScheme, SimpleDataBlock

from gwqmf.resources.factories import Factory, factories
from gwqmf.resources.machines import Machine


@dataclass(frozen=True, kw_only=True)
class Workload:
    """A run in logical terms. Its gates are taken one after another.

    Attributes:
        t_gates: those of the synthesised rotations. Two take one Toffoli state.
        waits: steps of d cycles that need no factory, such as those of an ideal QRAM.
    """

    qubits: int
    toffolis: float
    t_gates: float = 0.0
    waits: float = 0.0


@dataclass(frozen=True)
class Layout:
    """A machine with its code distance and its factories chosen."""

    machine: Machine
    distance: int
    factory: Factory

    def cycles(self, work: Workload) -> float:
        """The factories set the pace, unless they outrun one gate in d cycles."""
        supply = self.factory.cycles(work.toffolis, work.t_gates / 2) / self.machine.factories
        demand = (work.toffolis + work.t_gates) * self.distance
        return max(supply, demand) + work.waits * self.distance

    def seconds(self, work: Workload) -> float:
        """The run time."""
        return self.cycles(work) * self.machine.cycle_time_us * 1e-6

    def physical_qubits(self, work: Workload) -> int:
        """Of the data, their routing and the factories."""
        made = self.factory.physical_qubits(tile_error(self.machine))
        return int(self._block.n_physical_qubits(work.qubits)) + self.machine.factories * made

    def error(self, work: Workload) -> float:
        """The union bound on any logical fault, in the data or in a distilled state."""
        tile = tile_error(self.machine)
        stored = float(self._block.n_tiles(work.qubits)) * self.cycles(work) * tile(self.distance)
        return float(stored + (work.toffolis + work.t_gates / 2) * self.factory.error(tile))

    @property
    def _block(self) -> SimpleDataBlock:
        return SimpleDataBlock(self.distance, self.machine.routing_overhead)


def tile_error(machine: Machine) -> LogicalErrorModel:
    """The error of one tile in one cycle, by its distance."""
    scheme = QECScheme(error_rate_scaler=machine.prefactor, error_rate_threshold=machine.threshold)
    return LogicalErrorModel(physical_error=machine.physical_error, qec_scheme=scheme)


def lay_out(work: Workload, machine: Machine, budget: float) -> Layout | str:
    """The layout of least qubits times time that errs with `budget` at most, or why none does."""
    tile, states = tile_error(machine), max(work.toffolis + work.t_gates / 2, 1)
    shares = (0.97, 0.5, 0.1)  # of the budget, for the factories
    found = (factories(share * budget / states, tile, machine.max_distance) for share in shares)
    candidates = dict.fromkeys(chain.from_iterable(found))
    if not candidates:
        return (
            f"no factory of distance {machine.max_distance} or less makes Toffoli states with "
            f"an error under {budget / states:.1e}"
        )
    layouts = []
    for factory in candidates:
        # The run is at least this long, so no smaller distance can do.
        volume = work.qubits * Layout(machine, 3, factory).cycles(work)
        distances = (d for d in range(3, machine.max_distance + 1, 2) if volume * tile(d) <= budget)
        tried = (Layout(machine, distance, factory) for distance in distances)
        if layout := next((each for each in tried if each.error(work) <= budget), None):
            layouts.append(layout)
    if not layouts:
        return (
            f"no code distance up to {machine.max_distance} keeps the run's logical error "
            f"under {budget:.3g}"
        )
    return min(layouts, key=lambda each: math.log(each.physical_qubits(work) * each.cycles(work)))
