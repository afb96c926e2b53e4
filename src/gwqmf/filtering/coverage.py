"""Which share of the bank was searched over which span."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gwqmf.filtering.problem import Problem


@dataclass(frozen=True, kw_only=True)
class CoveredSpan:
    """Merger times throughout which at least `share` of the bank was searched."""

    detector: str | None
    gps_start: float
    gps_end: float
    share: float


@dataclass(frozen=True, kw_only=True)
class Coverage:
    """A template is searched only where all of it lies in clean data, so long ones start late."""

    bank_templates: int
    searched_templates: int
    spans: tuple[CoveredSpan, ...]

    @classmethod
    def of(cls, problems: Sequence[Problem]) -> "Coverage":
        """For problems of one bank. The spans step up by about a tenth of it."""
        size = len(problems[0].bank)
        searched = np.zeros(size, dtype=bool)
        spans: list[CoveredSpan] = []
        for problem in problems:
            searched[problem.searched] = True
            starts = np.sort(np.maximum(problem.earliest[problem.searched], problem.span[0]))
            steps = np.unique(np.quantile(starts, np.linspace(0, 1, 11), method="higher")).tolist()
            for start, stop in zip(steps, [*steps[1:], problem.span[1]], strict=True):
                span = CoveredSpan(
                    detector=problem.detector,
                    gps_start=problem.gps_time(start),
                    gps_end=problem.gps_time(stop),
                    share=int(np.searchsorted(starts, start, "right")) / size,
                )
                if spans and _continues(spans[-1], span, problem.sample_rate):
                    span = replace(span, gps_start=spans.pop().gps_start)
                spans.append(span)
        return cls(bank_templates=size, searched_templates=int(searched.sum()), spans=tuple(spans))


def _continues(last: CoveredSpan, span: CoveredSpan, sample_rate: float) -> bool:
    touches = abs(span.gps_start - last.gps_end) * sample_rate < 0.5
    return touches and (last.detector, last.share) == (span.detector, span.share)
