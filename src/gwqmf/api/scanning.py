"""Running the scan."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from gwqmf.execution.progress import progress_bar
from gwqmf.filtering.landscape import Landscape
from gwqmf.filtering.problem import Problem
from gwqmf.filtering.scan import scan


@dataclass(frozen=True, kw_only=True)
class Scanner:
    """Where the scan runs. None of this changes its result."""

    workers: int | None = None
    scheduler: str | None = None
    output: Path | None = None
    progress: bool = False

    def landscapes(self, problems: Sequence[Problem], floor: float) -> Iterator[Landscape]:
        """The scan of each problem, in order."""
        total = sum(len(problem.searched) for problem in problems)
        with progress_bar("Classical scan", total, "filters", shown=self.progress) as bar:
            yield from scan(problems, floor, advance=bar.update)

    def finish(self) -> None:
        """Called once the result is safely written."""
