"""How far to amplify each level of the sieve, and how finely to measure it first."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gwqmf.algorithms.sieve.runs import JUMP
from gwqmf.arrays import FloatArray
from gwqmf.quantum.fixed_point import shortfall_power
from gwqmf.quantum.ladder import Ladder, rough_pass_chance, rough_shots
from gwqmf.quantum.nesting import Level, Nest

EXCESS = 0.03  # the share by which each level's likely gain may raise the chance of a miss
_MARGIN = 1.05  # on the expected angle, as real noise is not quite Gaussian
# The floor over that angle.
_SLACKS = np.array([1.02, 1.07, 1.15, 1.3, 1.5, 1.8, 2.4, 4, 8, 20, 60, 300])
_TURNS = np.array([0, 0.3, 0.4, 0.5, 0.65, 0.8, 1, 1.2, 1.5, 2])  # the calls times the floor
_HIGHEST_FLOOR = 0.75  # above it, three calls gain nothing over one
_UPPER_SHOTS = 0.6  # what all the higher rungs cost, over a lowest rung in which no flag is seen
_PARTS = np.linspace(0, 1, 9)  # of the way from the expected angle to the floor
_BEAM = 64  # the combinations that are followed to the next level


class Model(NamedTuple):
    """What the levels are chosen for. The first two lists have one entry for each level.

    Attributes:
        weights: those of Gaussian noise.
        queries: of one pass of the start, and of each screen.
        test_queries: of the long test.
        least: the least weight that a cell at rho_hard has after the long test.
        miss: what the outer amplification may miss with.
        risk: what each ladder may err with.
    """

    weights: Sequence[float]
    queries: Sequence[float]
    test_queries: int
    least: float
    miss: float
    risk: float


class Levels(NamedTuple):
    """Roughly the queries with no signal, and each level's calls, floor and expected angle.

    `test_share` is the long test's, of the queries of a call.
    """

    queries: float
    levels: FloatArray
    test_share: float

    def nest(self, model: Model) -> Nest:
        """A level that does not amplify is not measured."""
        power = shortfall_power(model.miss, model.least * float(self.levels[:, 0].prod()) ** 2)
        levels = (
            Level(round(calls), Ladder.down_to(floor, expected=expected, risk=model.risk))
            if calls > 1
            else Level()
            for calls, floor, expected in self.levels.tolist()
        )
        return Nest(tuple(level.with_likely_gain(EXCESS, power) for level in levels))


def choose_levels(model: Model) -> Levels:
    """The cheapest combination on a grid that a beam search finds."""
    stages = (1 + 2 / JUMP) * math.acosh(model.miss**-0.5)
    credits = (1 + EXCESS / rough_pass_chance(_PARTS, model.risk)) ** (
        1 / shortfall_power(model.miss)
    )
    # For each combination so far: the likely and the true gain, and the queries of a pass and of
    # the measurements.
    likely, true, each, measuring = np.ones(1), np.ones(1), np.zeros(1), np.zeros(1)
    chosen = np.empty((1, 0, 3))
    following = [*model.queries[1:], model.test_queries]
    for level, (weight, queries) in enumerate(zip(model.weights, model.queries, strict=True)):
        angles = np.arcsin(np.minimum(true * math.sqrt(weight + model.least), 1))[:, None, None]
        floors = _MARGIN * angles * _SLACKS[:, None]
        calls = np.where(floors < _HIGHEST_FLOOR, 2 * np.floor(_TURNS / floors / 2) + 1, 1)
        useful = (calls > 1) & (calls * floors < 2.4)
        useful[:, :, 1:] &= np.diff(calls) > 0
        useful[:, 0, 0] = True
        old, slack, _ = np.nonzero(useful)
        angle, floor, count = angles[old, 0, 0], floors[old, slack, 0], calls[useful]

        passes = np.where(count > 1, _ladder_passes(floor, _MARGIN * angle, model.risk), 0)
        measuring = measuring[old] + passes * (each[old] + queries)
        each = count * (each[old] + queries)
        between = np.outer(_MARGIN * angle, 1 - _PARTS) + np.outer(floor, _PARTS)
        gains = (np.sin(count[:, None] * between) / np.sin(between) * credits).min(axis=1)
        likely = likely[old] * np.minimum(gains, count)
        true = true[old] * np.sin(count * angle) / np.sin(angle)
        latest = np.column_stack([count, floor, _MARGIN * angle])
        chosen = np.concatenate([chosen[old], latest[:, None]], axis=1)
        outer = np.maximum(stages / (likely * math.sqrt(model.least)), 1)
        totals = measuring + outer * (each + following[level])
        # The start costs too little to keep its alternatives.
        best = np.argsort(totals, kind="stable")[: _BEAM if level else 1]
        likely, true, each, measuring, chosen = (
            kept[best] for kept in (likely, true, each, measuring, chosen)
        )
    return Levels(float(totals.min()), chosen[0], following[-1] / float(each[0] + following[-1]))


def _ladder_passes(floor: FloatArray, expected: FloatArray, risk: float) -> FloatArray:
    """Roughly how often a ladder runs the level that it measures."""
    calls = np.maximum(np.pi / (3 * floor), 1)
    shots = rough_shots(calls * (floor - expected), risk)
    return np.asarray(calls * (shots + _UPPER_SHOTS * rough_shots(np.pi / 5, risk)))
