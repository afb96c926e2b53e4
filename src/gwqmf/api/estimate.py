"""``gwqmf estimate``: what each algorithm would cost."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from typing import Any

from gwqmf.algorithms import ALGORITHMS
from gwqmf.api.circuit import require_circuits_extra
from gwqmf.checks import (
    require_choice,
    require_count,
    require_open_unit,
    require_positive,
    require_probability,
)
from gwqmf.emulation.goal import Goal
from gwqmf.errors import InputError
from gwqmf.io.containers.text import read_text
from gwqmf.io.results.record import json_text
from gwqmf.pipeline.scanning import seconds_per_template as measured_seconds
from gwqmf.pipeline.search_result import SearchResult
from gwqmf.pipeline.sizes import REFERENCE, finished_sizes, network_words, stated_sizes
from gwqmf.report.text.estimate import estimate_text
from gwqmf.resources.machines import DEFAULT_MACHINE, PRESETS, Machine, parse_machine

SCHEMA_VERSION = 1
CHOICES = {
    "algorithm": tuple(ALGORITHMS),
    "memory": ("qrom", "select-swap", "qram"),
    "machine": tuple(PRESETS),
}
USUAL_GOAL = Goal()


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """Its attributes are the keys of ``--json``; ``print`` gives the text.

    Attributes:
        algorithms: by name: `queries`, `toffolis` and `seconds` (means with no signal),
            `logical_qubits`, `physical_qubits`, `break_even` and more; see docs/how-to/estimate.md.
        assumptions: in words, what the figures rest on.
    """

    algorithms: Mapping[str, Mapping[str, Any]]
    problem: Mapping[str, Any]
    settings: Mapping[str, Any]
    machine: Mapping[str, Any]
    assumptions: Sequence[str]
    warnings: Sequence[str]

    def __str__(self) -> str:
        return estimate_text(self.to_dict())

    def to_json(self) -> str:
        """The text of ``--json``."""
        own = {field.name: getattr(self, field.name) for field in fields(self)}
        return json_text({"schema_version": SCHEMA_VERSION, **own})

    def to_dict(self) -> dict[str, Any]:
        """The same as plain lists and dictionaries."""
        return dict(json.loads(self.to_json()))


def estimate(
    *,
    samples: int | float | None = None,
    templates: int | float | None = None,
    gamma: float | None = None,
    norm: float | None = None,
    result: SearchResult | Mapping[str, Any] | str | os.PathLike[str] | None = None,
    algorithm: str | None = None,
    rho_soft: float | None = None,
    rho_hard: float | None = None,
    delta: float | None = None,
    phases: int | None = None,
    share: float | None = None,
    memory: str = "qrom",
    block_bits: int | None = None,
    machine: Machine | str | os.PathLike[str] = DEFAULT_MACHINE,
    error_budget: float = 0.01,
    cores: int = 1000,
    seconds_per_template: float | None = None,
    no_break_even: bool = False,
    detectors: int | None = None,
    energy: float | None = None,
    max_qubits: int | None = None,
    factories: int | None = None,
    deadline: float = 30.0,
) -> Estimate:
    """Cost the search of one segment of the given sizes, or that of a finished run.

    Args:
        samples, templates: M and N.
        gamma, norm: the paper's gamma, and B. By default those of a stated template and curve.
        result: a search's result or output folder, in place of the sizes. The entry of its
            algorithm then also has the cost of that very run, as `this_run`.
        algorithm: only this one; by default all, side by side.
        rho_soft, rho_hard, delta, phases: as for `search`; by default the run's, or else its.
        share: of the cells that match, for the figures with a signal; by default a single cell.
        memory: "qrom" pays for each look-up in gates, "select-swap" trades qubits for those, and
            "qram" assumes the paper's ideal memory.
        block_bits: read 2^block_bits rows of the QROM at once: select-swap with that block.
        machine: the name of a preset, a TOML file or a `Machine`.
        error_budget: for any logical fault in the longest run.
        cores: of the classical rival.
        seconds_per_template: its time for one template and segment on one core; by default
            measured now, so that figures which depend on it differ a little between calls.
        no_break_even: skip the search for the break-even, which takes most of the time.
        detectors: a network of the first so many of H1, L1, V1 and K1, each with this `norm`.
        energy: E, the sum of the squares of B's terms, which sizes the sieve's start.
        max_qubits: logical ones. Unless another `memory` than "qrom" is named, the cheapest
            look-up that fits is taken. An algorithm that cannot fit says so.
        factories: in place of the machine's own number.
        deadline: in days, for the time per Toffoli at which an algorithm would break even.
    """
    given: dict[str, Any] = {
        "rho_soft": rho_soft,
        "rho_hard": rho_hard,
        "delta": delta,
        "phases": phases,
    }
    thresholds: dict[str, Any] = {}
    emulated, queries = None, None
    if result is None:
        count = 1 if detectors is None else detectors
        segments = [stated_sizes(samples, templates, gamma, norm, detectors=count, energy=energy)]
    elif any(size is not None for size in (samples, templates, gamma, norm, detectors, energy)):
        raise InputError(
            "--result gives the sizes; drop --samples, --templates, --gamma, --norm, --energy "
            "and --detectors"
        )
    else:
        segments, thresholds, emulated, queries = finished_sizes(result)
    goal = Goal(**thresholds | {key: value for key, value in given.items() if value is not None})
    if result is not None and goal != Goal(**thresholds):
        emulated = None  # that run had other thresholds
    require_choice("--algorithm", algorithm or "lean", ALGORITHMS)
    require_choice("--memory", memory, CHOICES["memory"])
    if block_bits is not None:
        require_count("--block-bits", block_bits, least=0, most=48)
        if memory == "qram":
            raise InputError("--block-bits trades a QROM's gates for qubits; drop --memory qram")
        memory = "select-swap"
    if share is not None:
        require_positive("--share", share)
        require_probability("--share", share)
    require_open_unit("--error-budget", error_budget)
    if error_budget < 1e-30:
        raise InputError(f"--error-budget is {error_budget:g}, under the limit of 1e-30")
    require_count("--cores", cores, most=10**15)
    if seconds_per_template is not None:
        require_positive("--seconds-per-template", seconds_per_template)
        if not 1e-15 <= seconds_per_template <= 1e15:
            raise InputError("--seconds-per-template must lie between 1e-15 and 1e15")
    if max_qubits is not None:
        require_count("--max-qubits", max_qubits)
    require_positive("--deadline", deadline)
    if not 1e-9 <= deadline <= 1e15:
        raise InputError(f"--deadline must lie between 1e-9 and 1e15 days, not {deadline:g}")
    chosen = load_machine(machine)
    if factories is not None:
        require_count("--factories", factories, most=10**9)
        chosen = replace(chosen, factories=factories)

    require_circuits_extra()
    from gwqmf.resources import break_even, costing, logical, summary

    scenario = costing.Scenario(
        goal=goal,
        share=share,
        memory=logical.MemoryChoice.asked(memory, block_bits, max_qubits),
        machine=chosen,
        error_budget=error_budget,
    )
    widest = costing.widest(segments)
    filter_seconds = seconds_per_template or measured_seconds(widest.samples)
    cluster = break_even.Cluster(
        cores=cores, seconds_per_template=filter_seconds * widest.detectors
    )
    seconds = None if no_break_even else deadline * 86400
    entries = {
        name: summary.entry(
            name,
            segments,
            scenario,
            cluster,
            deadline=seconds,
            emulated=queries if name == emulated else None,
        )
        for name in ([algorithm] if algorithm else ALGORITHMS)
    }
    origin = {
        name: "given" if value else REFERENCE for name, value in [("gamma", gamma), ("norm", norm)]
    }
    return Estimate(
        algorithms=entries,
        problem={
            "samples": widest.samples,
            "templates": widest.templates,
            "segments": len(segments),
            "gamma": widest.gamma,
            "norm": widest.norm,
            "energy": widest.energy,
            "detectors": widest.detectors,
            "delays": widest.delays,
            "network": network_words(widest.detectors) if (detectors or 1) > 1 else None,
            **{f"{name}_from": origin[name] if result is None else "the run" for name in origin},
        },
        settings={
            **asdict(goal),
            "share": share,
            "memory": memory,
            "block_bits": block_bits,
            "max_qubits": max_qubits,
            "error_budget": error_budget,
            "deadline": deadline,
            "cores": cores,
            "seconds_per_template": filter_seconds,
            "measured": seconds_per_template is None,
        },
        machine=asdict(chosen),
        assumptions=list(summary.assumptions(entries, segments, scenario)),
        warnings=[f"{name}: {e['infeasible']}" for name, e in entries.items() if e["infeasible"]],
    )


def load_machine(machine: Machine | str | os.PathLike[str]) -> Machine:
    """A preset by its name, in any letter case, or the machine in a TOML file."""
    if isinstance(machine, Machine):
        return machine
    name = os.fspath(machine)
    if name.lower() in PRESETS:
        return PRESETS[name.lower()]
    if not os.path.lexists(name):
        raise InputError(f"--machine {name} is no file, and no preset: {', '.join(PRESETS)}")
    return parse_machine(read_text(Path(name)), name)
