"""What is found around each listed event, at which false-alarm rate and at what cost."""

import os
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote

from gwqmf.algorithms import ALGORITHMS
from gwqmf.api.circuit import require_circuits_extra
from gwqmf.api.cost import cost, load_machine
from gwqmf.api.stages import chosen_seed
from gwqmf.banks.lattice.settings import MASS_RANGE
from gwqmf.checks import require_finite
from gwqmf.emulation.goal import Goal
from gwqmf.emulation.plan import Sizes
from gwqmf.errors import GwqmfError, InputError
from gwqmf.execution.progress import tracked
from gwqmf.io.event_list import read_event_list
from gwqmf.pipeline.sizes import searches_of
from gwqmf.resources.machines import DEFAULT_MACHINE, AnyMachine
from gwqmf.studies.catalog.runs import EventRuns, known, searched
from gwqmf.studies.kind import Findings

_MASS_RANGE = (5.0, 200.0)
_COSTS = ("toffolis", "logical_qubits", "physical_qubits", "seconds")


def compute(
    *,
    folder: str | os.PathLike[str],
    algorithm: str = "lean",
    mass_range: tuple[float, float] | None = _MASS_RANGE,
    bank_file: str | None = None,
    rho_soft: float = Goal.rho_soft,
    rho_hard: float = Goal.rho_hard,
    least_snr: float = 9.4,
    machine: str | os.PathLike[str] = DEFAULT_MACHINE,
    seed: int | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> Findings:
    """Search each event's data, and cost its detection on `machine`."""
    Goal(rho_soft=rho_soft, rho_hard=rho_hard)  # to refuse bad ones before any file is read
    require_finite("`least_snr`", least_snr)
    quantum, model = ALGORITHMS.choose(algorithm).quantum, load_machine(machine)
    seed, listed = chosen_seed(seed), read_event_list(Path(folder))
    warnings = []
    if bank_file is None:
        mass_range = MASS_RANGE if mass_range is None else mass_range  # detect's default differs
    elif mass_range is not None and tuple(mass_range) != _MASS_RANGE:
        warnings.append("--mass-range is not used, as --bank-file gives the templates")
    bank = {"mass_range": mass_range} if bank_file is None else {"bank_file": bank_file}
    thresholds = {"rho_soft": rho_soft, "rho_hard": rho_hard}
    run = {"algorithm": algorithm, "seed": seed, "workers": workers}
    found: list[EventRuns] = []
    for each in tracked("catalog", listed, "events", shown=progress):
        try:
            found.append(searched(each, bank, thresholds, run))
        except InputError as error:
            if not found:
                raise  # most likely a setting, which would fail everywhere
            row = dict.fromkeys(found[0].row) | known(each) | {"error": str(error)}
            caution = f"it counts as missed, as it was not searched: {error}"
            found.append(EventRuns(row, cautions=[caution]))
    for runs in found:
        runs.row |= dict.fromkeys(_COSTS)
    try:
        assumptions = _add_costs(found, model, progress) if quantum else []
    except GwqmfError as error:  # the searches have taken long, and hold without the costs
        assumptions = []
        warnings.append(f"the costs are left out: {error}")
    warnings += [f"{each.row['event']}: {text}" for each in found for text in each.cautions]
    stretches = [each.row for each in found]
    loud = [row for row in stretches if (row["catalog_snr"] or 0) >= least_snr]

    def tally(prefix: str) -> dict[str, int]:
        return {
            "found": sum(bool(row[f"{prefix}found"]) for row in stretches),
            "loud_found": sum(bool(row[f"{prefix}found"]) for row in loud),
            "false_events": sum(row[f"{prefix}false_events"] or 0 for row in stretches),
        }

    return Findings(
        summary={
            "stretches": len(stretches),
            "loud": len(loud),
            "network": tally(""),
            "alone": tally("alone_"),
            "machine": model.name,
            "assumptions": assumptions,
        },
        tables={"stretches": stretches, "events": [row for each in found for row in each.events]},
        chosen={
            "folder": os.fspath(folder),
            "mass_range": _MASS_RANGE if bank_file is not None else mass_range,
            "seed": seed,
            "workers": None,
        },
        warnings=warnings,
        unused=["mass_range"] * (bank_file is not None),
        results={
            f"{quote(each.row['event'], safe='+')}/{kind}": result
            for each in found
            for kind, result in each.results.items()
        },
    )


def _add_costs(found: Sequence[EventRuns], machine: AnyMachine, progress: bool) -> list[str]:
    """Those of each run of `detect`, with no time slides. Returns what they rest on.

    Counting a circuit takes seconds, so data of one length and number of detectors share that of
    the widest.
    """
    require_circuits_extra()
    detected = [each for each in found if "detect" in each.results]
    searches = [searches_of(each.results["detect"]) for each in detected]
    widest: dict[tuple[int, int], Sizes] = {}
    for sizes in sorted((own[0].sizes for own in searches), key=lambda each: each.points):
        widest[sizes.samples, sizes.detectors] = sizes
    assumed: dict[str, None] = {}
    pairs = list(zip(detected, searches, strict=True))
    for runs, own in tracked("costs", pairs, "events", shown=progress):
        priced = cost(
            own, machine=machine, like=widest[own[0].sizes.samples, own[0].sizes.detectors]
        )
        runs.row |= {key: getattr(priced.this_run, key, None) for key in _COSTS}
        runs.row["logical_qubits"] = priced.logical_qubits
        if priced.infeasible:
            runs.cautions.append(f"{machine.name} cannot run it: {priced.infeasible}")
        assumed |= dict.fromkeys(priced.assumptions)
    return list(assumed)
