"""``gwqmf search``: read, scan, emulate, write."""

import os
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Any

from gwqmf.algorithms import ALGORITHMS
from gwqmf.api.stages import chosen_seed, emulate, prepare, scan
from gwqmf.checks import command_line
from gwqmf.emulation.algorithm import Algorithm
from gwqmf.emulation.goal import Goal, require_run
from gwqmf.emulation.result import Emulation
from gwqmf.filtering.bank_edge import edge_warnings
from gwqmf.io.results.checkpoints import FOLDER_NAME
from gwqmf.keywords import spelled_out
from gwqmf.mapping import map_here
from gwqmf.pipeline.inputs import Inputs
from gwqmf.pipeline.loading import Segments
from gwqmf.pipeline.provenance import versions
from gwqmf.pipeline.scanning import require_executor
from gwqmf.pipeline.search_record import Scope, SearchRecord
from gwqmf.pipeline.search_result import SearchResult, require_free, write_search


@spelled_out(Inputs)
def search(
    strain: Any = None,
    *,
    algorithm: str | Algorithm = "qmci",
    find: str = "any",
    rho_soft: float = Goal.rho_soft,
    rho_hard: float = Goal.rho_hard,
    delta: float = Goal.delta,
    phases: int = Goal.phases,
    seed: int | None = None,
    trials: int = 1,
    workers: int | None = None,
    scheduler: str | None = None,
    output: str | os.PathLike[str] | None = None,
    force: bool = False,
    no_report: bool = False,
    verbose: bool = False,
    progress: bool = False,
    **inputs: Any,
) -> SearchResult:
    """Emulate a search of `strain`: a file, a GWpy `TimeSeries`, a `Strain` or a NumPy array.

    It runs the stages `prepare`, `scan` and `emulate`.

    Args:
        strain: a list or a dictionary by detector gives several; `network` searches them as one.
        algorithm: "qmci" (Algorithm 3 of arXiv:2205.05966) or "fft" (its Algorithm 2) as printed;
            "qmci-tuned" or "fft-tuned"; our "lean" or "sieve"; "classical"; or another
            package's, by its name or as an `Algorithm`.
        find: "any" match, the "loudest" to within the thresholds' gap, also their "count", or
            all distinct "events", each vetted.
        rho_soft: no alarm names a cell under this. It is the threshold of "fft" and "classical".
        rho_hard: a cell at or above this raises the alarm with probability 1 - `delta` or more.
        phases: the phases of coalescence that "qmci" tries with each template.
        seed: fixes the run. Without it one is drawn, and returned in the result.
        trials: how often the run is repeated on the one scan.
        workers: how many local processes share the scan; by default one for each core.
        scheduler: the address of a Dask scheduler that runs the scan instead.
        output: a folder for result.json, the trigger files and report.html.
        force: replace those files if they exist.
        no_report: leave out report.html, which takes some seconds to draw.
        verbose: let the result print its sizes, and the checks that passed, too.
        progress: show progress bars on standard error.
        event, detector and all that follow: the data, the noise curve and the bank; see `Inputs`.

    Returns:
        The verdict, the candidate, the alarm's probability and the queries, with what was searched.

    Raises:
        InputError: a file or a setting cannot be used.
        OutputError: the output cannot be written, or exists already.

    Example:
        >>> strain, bank = gwqmf.simulate(snr=15, seed=1), gwqmf.TableBank(36, 29)
        >>> gwqmf.search(strain, bank=bank, algorithm="lean", seed=1).signal
        True
    """
    # A mistake should not wait for the data and the lattice.
    goal = Goal(rho_soft=rho_soft, rho_hard=rho_hard, delta=delta, phases=phases)
    require_run(find, seed := chosen_seed(seed), trials)
    named = ALGORITHMS.is_named(ALGORITHMS.choose(algorithm))
    if (folder := None if output is None else Path(output)) is not None:
        require_free(folder, force=force, no_report=no_report)
    require_executor(workers, scheduler)

    segments = prepare(strain, progress=progress, **inputs)
    where = {"workers": workers, "scheduler": scheduler, "progress": progress}
    kept = folder and folder / FOLDER_NAME
    scans = scan(segments, rho_soft, time_slides=False, checkpoints=kept, **where)
    with scans.scanner as scanner:
        record = SearchRecord(segments, scanner)
        run = {"find": find, **asdict(goal), "seed": seed, "trials": trials}
        found = emulate(replace(scans, notice=record.note), algorithm, **run)
        result = _result(found, segments, record, {"algorithm": found.algorithm, **run}, verbose)
        result = result if named else replace(result, command=None)
        if folder is not None:
            record.test_triggers()
            # Long data cannot be sent, as they wait in this process's scratch files.
            mapper = scanner.share if segments.in_memory else map_here
            write_search(result, folder, mapper, force=force, no_report=no_report)
    scanner.finish()
    return result


def _result(
    found: Emulation, segments: Segments, record: SearchRecord, run: dict[str, Any], verbose: bool
) -> SearchResult:
    settings, paths, goal = segments.settings | run, segments.paths, found._goal
    warnings = [*record.distrust, *segments.warnings, *found.warnings, *ALGORITHMS.warnings()]
    for hit in found.loudest, found.candidate if found.events else None:
        # The loudest of plain noise often lies at an edge, and says nothing.
        if hit and hit.snr >= goal.rho_soft - 1:
            warnings += edge_warnings(record.bank, hit.template_index)
    verdict = {field.name: getattr(found, field.name) for field in fields(found)}
    verdict["warnings"] = tuple(dict.fromkeys(warnings))
    return SearchResult(
        **verdict,
        coverage=record.coverage.coverage(segments.ends),
        scope=Scope.of(record.bank, record.coverage.searched),
        untrusted=tuple(record.distrust),
        alarm_threshold=found._trace.turning_on(goal.rho_hard),
        false_alarm_probability={
            name: record.noise_alarms.probability(run[name]) for name in ("rho_soft", "rho_hard")
        },
        settings=settings,
        inputs=segments.origins,
        versions=versions(),
        command=None if paths is None else command_line(["search", *paths], settings),
        _problems=segments,
        _triggers=record.triggers,
        _peaks=record.peaks,
        _verbose=verbose,
    )
