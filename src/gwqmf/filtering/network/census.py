"""The cells of a network above a floor: all of them, or a weighted sample where they are too many.

A loud event passes in one detector whatever the others hold, and so in every set of delays. That
can be 10^11 cells. They are then listed in layers, each sampled more densely than the one under it,
and the top one whole.
"""

from collections.abc import Callable, Iterable

import numpy as np

from gwqmf.arrays import FloatArray
from gwqmf.filtering.cells import Cells
from gwqmf.filtering.network.problem import Network
from gwqmf.filtering.network.walk import Strip

MOST_IN_LAYER = 2**17
_HANDED_UP = 32  # a layer leaves one in this many of its cells, the loudest, to the next


def census(
    network: Network,
    strips: Iterable[tuple[int, Strip]],
    louder: Callable[[float], Iterable[tuple[int, Strip]]],
    least: float,
    room: int,
) -> Cells:
    """The cells from `least` up, given the templates that have any, with their `strips`.

    After those are used up, `louder` must give the same for any higher level.
    """
    # The sample belongs to the scan, so it does not change with the search's seed.
    layers: list[Cells] = []
    rng, last_weight = np.random.default_rng(0), np.inf
    while True:
        cells, weight = _layer(network, louder(least) if layers else strips, least, room, rng)
        # The weight stops falling where very many cells are equally loud.
        if weight == 1 or weight >= last_weight:
            whole = Cells.joined([*layers, cells])
            return whole.take(np.argsort(whole.templates, kind="stable"))
        sizes = np.abs(cells.snrs)
        least, last_weight = float(np.sort(sizes)[-room // _HANDED_UP]) * (1 - 1e-12), weight
        layers.append(cells.take(np.flatnonzero(sizes < least)))


def _layer(
    network: Network,
    strips: Iterable[tuple[int, Strip]],
    least: float,
    room: int,
    rng: np.random.Generator,
) -> tuple[Cells, float]:
    """Each cell with the same probability, which is halved until they fit; and its inverse."""
    width = len(network.parts) + 2  # the template, the samples and the SNR
    rows, count, weight = np.empty((2 * room, width)), 0, 1.0
    for template, strip in strips:
        samples, sizes, own = strip.sample(network.reach, least, weight, room, rng)
        if own > weight:
            count, weight = _thin(rows, count, weight / own, rng), own
        added = rows[count : count + len(sizes)]
        added[:, 0], added[:, 1:-1], added[:, -1] = template, samples, sizes
        count += len(sizes)
        while count > room:
            count, weight = _thin(rows, count, 0.5, rng), 2 * weight
    whole = rows[:count, :-1].astype(np.int64)
    delays = network.delay_rows(whole[:, 1:] - whole[:, 1:2])
    snrs = rows[:count, -1].astype(np.complex128)
    return Cells(whole[:, 0], whole[:, 1], snrs, delays, np.full(count, weight)), weight


def _thin(rows: FloatArray, count: int, share: float, rng: np.random.Generator) -> int:
    kept = rows[:count][rng.random(count) < share]
    rows[: len(kept)] = kept
    return len(kept)
