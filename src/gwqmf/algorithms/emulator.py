"""Run an algorithm on each segment's scan, and join the segments' verdicts."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gwqmf.algorithms import assumptions, classical, fft, qmci
from gwqmf.algorithms.goal import Goal
from gwqmf.algorithms.protocol import Cell, Interval, Search
from gwqmf.algorithms.result import (
    Hit,
    Lemma1,
    ProblemFacts,
    Queries,
    Result,
    SegmentResult,
    Trials,
)
from gwqmf.arrays import BoolArray
from gwqmf.checks import require_choice, require_count
from gwqmf.filtering import vetoes
from gwqmf.filtering.landscape import Landscape

MOST_TRIALS = 10**6


class Algorithm(NamedTuple):
    """What one query is, and how to fit the search to a scan."""

    unit: str
    fit: Callable[[Landscape, Goal, np.random.Generator], Search]


ALGORITHMS = {
    "qmci": Algorithm(qmci.UNIT, qmci.fit),
    "fft": Algorithm(fft.UNIT, fft.fit),
    "classical": Algorithm(fft.UNIT, classical.fit),
}


@dataclass(frozen=True, kw_only=True)
class Emulator:
    """An algorithm with its goal, and how often to run it from which seed."""

    algorithm: str
    goal: Goal
    seed: int
    trials: int = 1

    def __post_init__(self) -> None:
        require_choice("--algorithm", self.algorithm, ALGORITHMS)
        require_count("--seed", self.seed, least=0)
        require_count("--trials", self.trials, most=MOST_TRIALS)

    @property
    def floor(self) -> float:
        """The floor that the scan must keep cells above."""
        return self.goal.rho_soft

    def run(self, landscapes: Iterable[Landscape]) -> Result:
        """Each segment is a search of its own. Only one landscape is held at a time."""
        segments = []
        alarms = np.zeros(self.trials, dtype=bool)
        searched: set[int] = set()
        for number, landscape in enumerate(landscapes):
            segment, alarmed = self._segment(landscape, number)
            segments.append(segment)
            alarms |= alarmed
            searched.update(landscape.problem.searched.tolist())
        return self._joined(segments, int(alarms.sum()), len(searched))

    def _rng(self, *key: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))

    def _segment(self, landscape: Landscape, number: int) -> tuple[SegmentResult, BoolArray]:
        problem, algorithm = landscape.problem, ALGORITHMS[self.algorithm]
        search = algorithm.fit(landscape, self.goal, self._rng(number))
        # These come before the runs, whose refinements would make them depend on the trials.
        probability, expected = search.alarm_probability(), search.expected_queries()
        runs = (search.run(self._rng(number, trial)) for trial in range(self.trials))
        first = next(runs)
        alarms = np.array([first.cell is not None, *(run.cell is not None for run in runs)])

        candidate = None
        if first.cell is not None:
            snr = problem.snr_at(first.cell.template, first.cell.sample)
            candidate = Hit.at(problem, first.cell, snr, first.cell.statistic(snr))
        template, sample = landscape.best(search.statistic)
        snr = problem.snr_at(template, sample)
        statistic = float(search.statistic(np.array([snr]))[0])
        facts = _facts(landscape, search.phases, Cell(template, sample, float(np.angle(snr))))
        loudest = Hit.at(problem, Cell(template, sample), snr, statistic)
        segment = SegmentResult(
            detector=problem.detector,
            gps_start=problem.gps_span[0],
            gps_end=problem.gps_span[1],
            signal=candidate is not None,
            candidate=candidate,
            loudest=loudest,
            alarm_probability=probability,
            queries=Queries(unit=algorithm.unit, this_run=first.queries, expected=expected),
            problem=facts,
            trials=Trials(runs=self.trials, alarms=int(alarms.sum())),
            parameters=dict(search.parameters),
            warnings=tuple(self._warnings(landscape, facts, loudest)),
        )
        return segment, alarms

    def _warnings(self, landscape: Landscape, facts: ProblemFacts, loudest: Hit) -> Iterable[str]:
        best, chisq = loudest.statistic, loudest.reduced_chisq or 0
        where = f"in the segment from GPS {landscape.problem.gps_start:.15g}"
        if not facts.assumption_2:
            yield (
                f"Assumption 2 fails {where}: the whitened data have variance "
                f"{facts.moments.largest_variance:.3g} (at most 4 is assumed) and mean "
                f"{facts.moments.largest_mean:.2g} (at most 1). Does the noise curve fit the data?"
            ) + (
                " sigma is set from these moments, so the guarantee stands at a higher cost"
                if self.algorithm == "qmci"
                else ""
            )
        if loudest.snr >= self.goal.rho_soft and vetoes.looks_like_a_glitch(loudest.snr, chisq):
            yield (
                f"the hit of SNR {loudest.snr:.1f} at GPS {loudest.gps_time:.3f} has a reduced "
                f"chi-squared of {chisq:.3g}, where a merger gives about 1: it looks like a glitch"
            )
        peak = landscape.peaks.max() - landscape.tolerance
        if best < self.goal.rho_mid and peak >= self.goal.rho_hard:
            yield (
                f"an SNR of {peak:.1f} {where} gives a statistic of only {best:.1f} with "
                f"--phases {facts.phases}; more phases would find it"
            )

    def _joined(self, segments: list[SegmentResult], alarms: int, templates: int) -> Result:
        hits = [segment.candidate for segment in segments if segment.candidate]
        facts = [segment.problem for segment in segments]
        worst = max(facts, key=lambda each: (not each.assumption_2, each.moments.largest_variance))
        lows, highs = zip(*(segment.alarm_probability for segment in segments), strict=True)
        return Result(
            algorithm=self.algorithm,
            seed=int(self.seed),
            signal=bool(hits),
            candidate=max(hits, key=lambda hit: hit.statistic, default=None),
            loudest=max((segment.loudest for segment in segments), key=lambda hit: hit.statistic),
            alarm_probability=Interval(_any(lows), _any(highs)),
            queries=Queries(
                unit=segments[0].queries.unit,
                this_run=sum(segment.queries.this_run for segment in segments),
                expected=sum(segment.queries.expected for segment in segments),
            ),
            problem=replace(
                worst,
                samples=max(each.samples for each in facts),
                templates=templates,
                cells=sum(each.cells for each in facts),
                gamma=max(each.gamma for each in facts),
                norm=max(each.norm for each in facts),
            ),
            trials=Trials(runs=self.trials, alarms=alarms),
            segments=tuple(segments),
            warnings=tuple(warning for segment in segments for warning in segment.warnings),
        )


def _any(chances: tuple[float, ...]) -> float:
    """The probability of at least one of independent events."""
    if len(chances) == 1 or max(chances) == 1:
        return max(chances)
    return 0.0 - math.expm1(sum(math.log1p(-chance) for chance in chances))


def _facts(landscape: Landscape, phases: int, loudest: Cell) -> ProblemFacts:
    problem = landscape.problem
    gamma, moments = assumptions.gamma(landscape.envelope), assumptions.Moments.of(problem.data)
    summands = problem.summands(loudest.template, loudest.sample, loudest.phase or 0.0)
    return ProblemFacts(
        samples=problem.sample_count,
        templates=len(problem.searched),
        phases=phases,
        cells=phases * int(problem.time_counts.sum()),
        gamma=gamma,
        norm=landscape.norm,
        assumption_2=moments.hold,
        moments=moments,
        lemma_1=Lemma1(
            bound=assumptions.lemma_sigma(problem.sample_count, gamma) ** 2,
            loudest=float(summands.var()),
            ceiling=assumptions.variance_ceiling(problem.data, landscape.envelope),
        ),
    )
