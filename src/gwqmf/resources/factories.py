"""Toffoli factories after Gidney and Fowler (arXiv:1812.01238), with as many levels as it takes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, pairwise

from qualtran.surface_code import CCZ2TFactory, LogicalErrorModel

MOST_LEVELS = 6
# In tiles of one cycle: a 15-to-1 level with the delivery of its state, and the Toffoli level.
_LEVEL_VOLUME, _TOFFOLI_VOLUME = 1100, 1000
_TILES, _FEEDERS, _DEPTH = 32, 6, 5.5


@dataclass(frozen=True)
class Factory:
    """Levels of 15-to-1 distillation, the first at `levels`[0], then 8 T states to one Toffoli.

    With one level it is Qualtran's `CCZ2TFactory`.
    """

    levels: tuple[int, ...]
    distance: int

    def error(self, tile: LogicalErrorModel) -> float:
        """Of each Toffoli state."""
        return 28 * _t_error(self.levels, tile) ** 2 + _TOFFOLI_VOLUME * tile(self.distance)

    def cycles(self, toffolis: float, catalysed: float) -> float:
        """To make states for `toffolis` gates, and `catalysed` pairs of T gates."""
        step = max(2 * self.levels[-1] + 1, self.distance)
        return (_DEPTH * (toffolis + catalysed) + catalysed) * step

    def physical_qubits(self, tile: LogicalErrorModel) -> int:
        """Each added level gets as many units under it as keep it supplied."""
        units = _FEEDERS
        area = self.distance**2 + units * self.levels[-1] ** 2
        for depth, (below, above) in reversed(list(enumerate(pairwise(self.levels)))):
            inputs = _t_error(self.levels[:depth], tile) if depth else _injected(below, tile)
            units = math.ceil(units * 15 * below / above / (1 - min(inputs, 0.5)) ** 15)
            area += units * below**2
        return 2 * _TILES * area


def _injected(distance: int, tile: LogicalErrorModel) -> float:
    return float(CCZ2TFactory(distillation_l1_d=distance).l0_error(tile))


def _t_error(levels: tuple[int, ...], tile: LogicalErrorModel) -> float:
    error = _injected(levels[0], tile)
    for distance in levels:
        error = min(35 * error**3 + _LEVEL_VOLUME * tile(distance), 1)
    return error


def factories(error: float, tile: LogicalErrorModel, most_distance: int) -> Iterator[Factory]:
    """The few smallest factories whose states err with `error` at most."""
    for distance in _distances(error / _TOFFOLI_VOLUME, tile, most_distance):
        allowed = math.sqrt((error - _TOFFOLI_VOLUME * tile(distance)) / 28)
        for levels in _levels(allowed, tile, most_distance, MOST_LEVELS):
            yield Factory(levels, distance)


def _distances(error: float, tile: LogicalErrorModel, most: int) -> Iterator[int]:
    """The two least odd distances at which a tile errs with less than `error`."""
    return islice((d for d in range(3, most + 1, 2) if tile(d) < error), 2)


def _levels(
    error: float, tile: LogicalErrorModel, most: int, room: int
) -> Iterator[tuple[int, ...]]:
    if 35 * tile.physical_error**3 < error:
        single = (d for d in range(5, most + 1, 2) if _t_error((d,), tile) <= error)
        if (distance := next(single, None)) is not None:
            yield (distance,)
            return
    for distance in _distances(error / _LEVEL_VOLUME, tile, most) if room > 1 else ():
        allowed = ((error - _LEVEL_VOLUME * tile(distance)) / 35) ** (1 / 3)
        for below in _levels(allowed, tile, most, room - 1):
            yield (*below, distance)
