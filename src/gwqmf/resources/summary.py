"""An estimate as plain data: one entry for each algorithm, and the assumptions in words."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

from gwqmf.algorithms import ALGORITHMS
from gwqmf.emulation.plan import Sizes
from gwqmf.resources.break_even import Cluster, break_even, within_deadline
from gwqmf.resources.costing import Cases, QuantumCost, Scenario, widest
from gwqmf.resources.logical import MOST_LISTED, counted
from gwqmf.resources.network import derivation

_QUANTUM_KEYS = (
    "code_distance",
    "factories",
    "logical_error",
    "seconds_per_toffoli",
    "limited_by",
    "rotations",
    "parts",
    "qram",
    "circuit",
    "break_even",
    "infeasible",
)


def entry(
    name: str,
    segments: Sequence[Sizes],
    scenario: Scenario,
    cluster: Cluster,
    *,
    deadline: float | None,
    emulated: float | None = None,
) -> dict[str, Any]:
    """Every algorithm has the same keys; those that do not apply are None.

    `deadline` is in seconds. Without one, no break-even is sought. `emulated` are the queries
    of a run that was made.
    """
    if not ALGORITHMS[name].quantum:
        queries = scenario.queries(name, segments)
        runs = [{"queries": n, "toffolis": 0, "seconds": cluster.seconds(n)} for n in queries]
        own: dict[str, Any] = {"logical_qubits": 0, "physical_qubits": 0}
        if emulated:
            own["this_run"] = {"queries": emulated, "toffolis": 0, "physical_qubits": 0}
            own["this_run"]["seconds"] = cluster.seconds(emulated)
    else:
        cost, most = scenario.cost(name, segments), scenario.memory.max_qubits
        if too_wide := most is not None and cost.counted.qubits > most:
            why = f"it needs {cost.counted.qubits:,} logical qubits, and --max-qubits is {most:,}"
            cost = replace(cost, layout=why)
        runs, own = _runs(cost), _hardware(cost, scenario)
        if emulated:
            own["this_run"] = _this_run(scenario, cost, emulated)
        if deadline is not None and not too_wide:
            even = break_even(name, widest(segments), scenario, cluster)
            needed = within_deadline(name, widest(segments), scenario, cluster, deadline)
            own["break_even"] = asdict(even) | {"practical": even.practical} | asdict(needed)
    _, *cases = zip(Cases._fields, runs, strict=True)
    return {
        "unit": ALGORITHMS[name].unit,
        **runs[0],
        **dict(cases),
        "this_run": None,
        **dict.fromkeys(_QUANTUM_KEYS),
        **own,
    }


def _this_run(scenario: Scenario, usual: QuantumCost, queries: float) -> dict[str, Any]:
    """On the machine for the longest run, or on a larger one if its many rounds were longer."""
    cost = scenario.priced(
        Cases(queries, queries, max(queries, usual.queries.worst)), usual.circuit
    )
    if isinstance(usual.layout, str):
        cost = replace(cost, layout=usual.layout)
    return _runs(cost)[0] | {"physical_qubits": _physical_qubits(cost)}


def _physical_qubits(cost: QuantumCost) -> int | None:
    if isinstance(cost.layout, str):
        return None
    return cost.layout.physical_qubits(cost.workload(cost.gates.worst))


def _runs(cost: QuantumCost) -> list[dict[str, Any]]:
    return [
        {
            "queries": queries,
            "toffolis": cost.toffolis(gates),
            "seconds": None if isinstance(cost.layout, str) else cost.seconds(gates),
        }
        for queries, gates in zip(cost.queries, cost.gates, strict=True)
    ]


def _hardware(cost: QuantumCost, scenario: Scenario) -> dict[str, Any]:
    circuit, layout, usual = cost.counted, cost.layout, cost.gates.no_signal
    own: dict[str, Any] = {
        "logical_qubits": circuit.qubits,
        "physical_qubits": _physical_qubits(cost),
        "rotations": {
            "count": sum(usual.rotations.values()),
            "precision": cost.rotation_precision,
            "t_gates_each": cost.t_per_rotation,
        },
        "parts": cost.toffolis_by_part(usual),
        "circuit": {**circuit.circuit, "bits": circuit.parameters["bits"]},
    }
    if "qram_reads" in usual.tallies:
        own["qram"] = {
            "reads": usual.tallies["qram_reads"],
            "words": circuit.parameters["qram_words"],
            "bits": circuit.parameters["qram_bits"],
            "loading_seconds": None,
        }
    if isinstance(layout, str):
        return own | {"infeasible": layout}
    if "qram" in own:
        step = layout.distance * scenario.machine.cycle_time_us * 1e-6
        own["qram"]["loading_seconds"] = own["qram"]["words"] * step
    longest, rotations = cost.workload(cost.gates.worst), sum(cost.gates.worst.rotations.values())
    return own | {
        "code_distance": layout.distance,
        "factories": {
            "count": scenario.machine.factories,
            "distances": [*layout.factory.levels, layout.factory.distance],
        },
        "logical_error": layout.error(longest) + rotations * cost.rotation_precision,
        "seconds_per_toffoli": cost.seconds(usual) / cost.toffolis(usual),
        "limited_by": layout.limit(longest),
    }


def assumptions(
    entries: Mapping[str, Mapping[str, Any]], segments: Sequence[Sizes], scenario: Scenario
) -> Iterator[str]:
    """What the figures rest on, beyond the machine's model."""
    sizes, goal = widest(segments), scenario.goal
    algorithms = [ALGORITHMS[name] for name in entries]
    circuits = {
        a.name: counted(a.name, sizes, goal, scenario.memory) for a in algorithms if a.quantum
    }
    if circuits:
        yield from _of_circuits(next(iter(circuits.values())).parameters, sizes)
    if sizes.templates <= MOST_LISTED and any(entry["break_even"] for entry in entries.values()):
        yield (
            f"For the break-even, a bank of over {MOST_LISTED:.1e} templates is taken for a full "
            f"grid, which needs no list of its points."
        )
    if any(entry["this_run"] and entry["parts"] for entry in entries.values()):
        yield "The emulated run's queries are each priced as the mean query with no signal."
    if any(entry["qram"] for entry in entries.values()):
        yield (
            "ASSUMED: an ideal QRAM, which nobody can build yet. A read costs no Toffoli and no "
            "error; its storage and loading are not among the qubits and times above."
        )
    for algorithm in algorithms:
        yield from filter(None, [derivation(algorithm, circuits.get(algorithm.name), sizes)])
        yield from dict.fromkeys(t for each in segments for t in algorithm.caveats(each, goal))


def _of_circuits(built: Mapping[str, Any], sizes: Sizes) -> Iterator[str]:
    bank = "a lattice" if sizes.templates <= MOST_LISTED else "a full grid"
    yield (
        f"The templates are {bank} of dimension {built['dimension']} in {built['groups']} "
        f"amplitude groups, and Toffolis run one after another."
    )
    if built["samples"] != sizes.samples:
        yield f"The circuits are those for {built['samples']:,} samples, the next power of two."
