"""One segment's search for any match, for the loudest, or for how many there are."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from gwqmf.emulation.algorithm import Algorithm
from gwqmf.emulation.goal import Goal, round_goal
from gwqmf.emulation.marking import Interval
from gwqmf.emulation.result import Count, Queries
from gwqmf.emulation.search import Run, Search
from gwqmf.filtering.scan.result import Scan
from gwqmf.quantum.counting import CountEstimate, QuantumCounting

_SAMPLED_CELLS = 2**25


@dataclass(frozen=True)
class SegmentSearch:
    """One segment's search. Its first round decides the alarm; `complete` does the rest."""

    scan: Scan
    algorithm: Algorithm
    goal: Goal
    find: str
    search: Search
    probability: Interval
    expected: float

    @classmethod
    def fit(
        cls, scan: Scan, algorithm: Algorithm, goal: Goal, find: str, rng: np.random.Generator
    ) -> "SegmentSearch":
        """`find` is one of `FINDS` but "events", each of whose rounds finds the "loudest"."""
        search: Search
        if algorithm.fit_whole_bank and find != "any":
            search = algorithm.fit_whole_bank(scan, goal)
        else:
            first = round_goal(goal, 1) if find == "loudest" else goal
            search = algorithm.fit(scan, first, rng)
        # These come before any run, whose refinements would make them depend on the trials.
        probability, expected = search.alarm_probability(), search.expected_queries()
        return cls(scan, algorithm, goal, find, search, probability, expected)

    def complete(
        self, first: Run, rng: np.random.Generator, *, segments: int, number: int = 1
    ) -> tuple[Run, Queries, Count | None]:
        """The whole run that began with `first`, in one of `segments` segments.

        Round `number` of a search for events samples 1 / `number` as many runs for its mean cost.
        Rounds cost about the same, so their sum is still as precise as the first alone.
        """
        run, expected, sampled, count = first, self.expected, None, None
        if self.find == "loudest" and self.algorithm.quantum:
            run = self.climb(first, rng)
            if self.probability.high > 1e-6:
                # Fewer for a very loud event, as every round of a run goes through all its cells.
                affordable = max(_SAMPLED_CELLS // max(len(self.scan.cells), 1), 1)
                sampled = min(affordable, math.ceil(self.algorithm.sampled_runs / number))
                others = (self.climb(self.search.run(rng), rng) for _ in range(sampled))
                expected = sum(other.queries for other in others) / sampled
        elif self.find == "count":
            count, mean_queries = self.count(rng, segments)
            run = first._replace(queries=first.queries + count.queries)
            expected += mean_queries
        unit = self.algorithm.unit
        queries = Queries(unit=unit, this_run=run.queries, expected=expected, sampled_runs=sampled)
        return run, queries, count

    def climb(self, first: Run, rng: np.random.Generator) -> Run:
        """The maximum search of Durr and Hoyer (quant-ph/9607014), with two thresholds.

        It goes on from the `first` round until a round finds nothing louder.
        """
        best, reached, queries, cell, scan = None, -np.inf, first.queries, first.cell, self.scan
        for number in itertools.count(2):
            # A scan that was updated may take a cell for louder than it is.
            if not cell or (statistic := cell.statistic(scan.segment.snrs(*cell[:2]))) <= reached:
                break
            best, reached = cell, statistic
            cell, cost, _ = self.algorithm.fit(
                scan, round_goal(self.goal, number, reached), rng
            ).run(rng)
            queries += cost
        return Run(best, queries, first.calls)

    def count(self, rng: np.random.Generator, segments: int = 1) -> tuple[Count, float]:
        """One run of quantum counting, and the mean queries of such runs."""
        marking, per_call = self.search.marking, self.search.queries_per_call
        true = marking.total(5e-4)
        if not self.algorithm.quantum:
            counted, mean_calls = CountEstimate(true, true, true, 0), 0.0
        else:
            # Segments' errors add up, so each must be tighter for the sum to keep the promise.
            share = 1 if segments == 1 else 0.5
            counting = QuantumCounting(
                size=marking.size,
                delta=self.goal.delta / segments,
                relative=0.1 * share,
                absolute=share / segments,
            )
            amplitude = min(true / marking.size, 1)
            counted, mean_calls = counting.run(amplitude, rng), counting.mean_calls(amplitude)
        low, high = marking.marks().total
        count = Count(
            unit=marking.unit,
            estimate=counted.estimate,
            low=counted.low,
            high=counted.high,
            true=true,
            true_error=max(high - true, true - low),
            queries=counted.calls * per_call,
        )
        return count, mean_calls * per_call
