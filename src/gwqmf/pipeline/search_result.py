"""The result that `search` returns, and the folder that it writes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from gwqmf.filtering.coverage import Coverage
from gwqmf.filtering.triggers import ClusteredTriggers
from gwqmf.io.atomic import require_writable
from gwqmf.io.results.record import RESULT_NAME, SCHEMA_VERSION, TRIGGERS_NAME
from gwqmf.io.results.triggers import (
    TriggerTable,
    require_no_trigger_files,
    trigger_tables,
    write_trigger_files,
)
from gwqmf.mapping import Mapper, map_here
from gwqmf.pipeline.output_folder import write_folder
from gwqmf.pipeline.search_record import Scope
from gwqmf.report.page import document as page
from gwqmf.report.page.parts import REPORT_NAME
from gwqmf.report.result_view import ResultView
from gwqmf.report.text.search import search_text


@dataclass(frozen=True, kw_only=True)
class SearchResult(ResultView):
    """An emulated search. Its attributes are the keys of ``--json``; ``print`` gives the text.

    A notebook shows it as the report, and `gwqmf.plots` draws the report's plots from it.

    Attributes:
        coverage: which share of the bank was searched over which span.
        scope: the masses and spins of the templates that were searched.
        untrusted: why the verdict cannot be trusted. It is empty if no check failed.
        alarm_threshold: roughly the statistic at which the alarm turns on.
        false_alarm_probability: roughly, that Gaussian noise alone would reach "rho_soft", and
            "rho_hard", in any cell of this search.
        settings: every setting, as keywords of `search`.
        inputs: what the strain, the noise curve and the bank were, with their SHA-256.
        versions: of gwqmf and of the libraries that its numbers depend on.
        command: repeats the run. None if an input was given in memory.
    """

    coverage: Coverage
    scope: Scope | None = None
    untrusted: tuple[str, ...] = ()
    alarm_threshold: float | None = None
    false_alarm_probability: Mapping[str, float] | None = None
    settings: Mapping[str, Any]
    inputs: Mapping[str, Any]
    versions: Mapping[str, str]
    command: str | None
    _triggers: Sequence[ClusteredTriggers] = field(repr=False, compare=False)
    _verbose: bool = field(default=False, repr=False, compare=False)

    def __str__(self) -> str:
        return search_text(self.to_dict(), verbose=self._verbose)

    @cached_property
    def triggers(self) -> dict[str, TriggerTable]:
        """For each detector, the classical scan's triggers: the columns of triggers.hdf by name.

        Their chi-squared is computed on first use. ``pandas.DataFrame`` and PyCBC's rankings
        take a detector's columns as they are.
        """
        return trigger_tables(self._triggers)

    def _record(self) -> dict[str, Any]:
        head = {"schema_version": SCHEMA_VERSION, "emulated": True, "algorithm": self.algorithm}
        return head | {f.name: getattr(self, f.name) for f in fields(self) if f.name[0] != "_"}

    def to_html(self) -> str:
        """The text of report.html."""
        return page.page(self)

    def _repr_html_(self) -> str:
        return str(page.fragment(self))

    def write(self, folder: str | Path, *, force: bool = False, no_report: bool = False) -> None:
        """Write result.json and the trigger files, and only then draw report.html.

        None of the former is put in place until all are whole.
        """
        write_search(self, Path(folder), map_here, force=force, no_report=no_report)


def write_search(
    result: SearchResult, folder: Path, mapper: Mapper, *, force: bool, no_report: bool
) -> None:
    """`SearchResult.write`, with a `mapper` that draws the plots."""
    require_free(folder, force=force, no_report=no_report)
    triggers = partial(write_trigger_files, segments=result._triggers)
    report = None if no_report else partial(page.page, result, mapper)
    write_folder(folder, result, triggers, report, force=force)


def require_free(folder: str | Path, *, force: bool, no_report: bool) -> None:
    """Fail now if `SearchResult.write` would."""
    for name in RESULT_NAME, TRIGGERS_NAME, *[REPORT_NAME] * (not no_report):
        require_writable(Path(folder) / name, force=force)
    if not force:
        require_no_trigger_files(Path(folder))
