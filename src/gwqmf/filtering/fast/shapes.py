"""Which banks' templates can be had as piecewise cubics, and how."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from gwqmf.arrays import FloatArray, IntArray
from gwqmf.banks.bank import Bank
from gwqmf.banks.lattice.lattice import Lattice
from gwqmf.banks.table import TableBank
from gwqmf.detector.band import Band
from gwqmf.filtering.fast import cubics
from gwqmf.filtering.fast.cubics import Shapes
from gwqmf.filtering.fast.products import RUN
from gwqmf.filtering.scan.memo import Memo
from gwqmf.filtering.scan.models import Sampler

# From one node to the next, as shares of the frequency.
_STEPS = (0.015, 0.0095, 0.005, 0.002, 0.00075)


def grids(
    bank: Bank, band: Band, memo: Memo, m: int | None = None
) -> "Sequence[_TableGrid | _LatticeGrid]":
    """From the coarsest to the finest. There are none for a bank of unknown kind.

    Piece p of a grid holds the bins from edges[p] to edges[p + 1]. A `rough` one is meant for the
    screen alone. With `m`, they give only those of a table's modes.
    """
    # A subclass may make other waveforms, so the type must be the very one.
    if type(bank) is TableBank and band.first < band.bins:
        return [_TableGrid(bank, band, step, memo, m) for step in _STEPS]
    if type(bank) is Lattice and band.low >= bank.frequencies[0]:
        stop = min(band.bins, int(bank.frequencies[-1] / band.spacing + 1e-9) + 1)
        return [_LatticeGrid(bank, band, stop)] if band.first < stop else []
    return []


class _LatticeGrid:
    """A lattice's templates are piecewise linear by definition, so these have no error."""

    rough = False

    def __init__(self, lattice: Lattice, band: Band, stop: int) -> None:
        nodes = lattice.frequencies / band.spacing
        edges = np.clip(np.ceil(nodes), band.first, stop).astype(np.int64)
        edges[[0, -1]] = band.first, stop
        self._lattice, self._used = lattice, np.flatnonzero(np.diff(edges))
        self.edges = np.append(edges[self._used], stop)
        self._offsets, self._widths = (edges - nodes)[self._used], np.diff(nodes)[self._used]
        self._groups: dict[int, tuple[FloatArray, FloatArray]] = {}

    def _lines(self, values: FloatArray) -> FloatArray:
        lines, starts = np.zeros((len(self._used), 4)), values[self._used]
        lines[:, 1] = slopes = (values[1:][self._used] - starts) / self._widths
        lines[:, 0] = starts + slopes * self._offsets
        return lines

    def _group(self, group: int) -> tuple[FloatArray, FloatArray]:
        """Its amplitude, and the phases that 1, the time shift and the coordinates multiply."""
        if group not in self._groups:
            lattice = self._lattice
            terms = lattice.mean_phases[group], *lattice.steps[group] * lattice.bases[group]
            turns = [term / (2 * np.pi) for term in terms]
            turns.insert(1, -lattice.frequencies)
            phases = np.array([self._lines(term).ravel() for term in turns])
            self._groups[group] = self._lines(lattice.amplitudes[group]), phases
        return self._groups[group]

    def shapes(self, rows: list[int]) -> Shapes:
        lattice, size = self._lattice, (len(rows), len(self._used))
        cubics, errors = np.empty((2, *size, 4)), np.zeros(size)
        found = Shapes(cubics[0], cubics[1], errors, errors, np.full(len(rows), self.edges[-1]))
        for n, index in enumerate(rows):
            amplitudes, terms = self._group(int(lattice.groups[index]))
            factors = [1, lattice.time_shifts[index], *lattice.coordinates[index].tolist()]
            # Not BLAS, whose last digits depend on its number of threads.
            np.einsum("t,tp->p", factors, terms, out=found.phases[n].reshape(-1))
            np.multiply(lattice.scales[index], amplitudes, out=found.amplitudes[n])
        return found


class _TableGrid:
    """LALSimulation's values on a logarithmic grid of bins, joined by cubics."""

    def __init__(self, bank: TableBank, band: Band, step: float, memo: Memo, m: int | None) -> None:
        self.rough = step == _STEPS[0]
        self.edges = _edges(band.first, band.bins, step)
        lead_in = band.first + cubics.LEAD_IN * (self.edges[1] - band.first)
        self._nodes = np.append(lead_in, self.edges[1:])
        self._sampler = Sampler(bank, band, self._nodes, memo, self.rough, m)

    def shapes(self, rows: list[int]) -> Shapes:
        values = np.empty((len(rows), len(self._nodes)), dtype=np.complex128)
        stops = np.zeros(len(rows), dtype=np.int64)
        for n, found, stop in self._sampler(rows):
            values[n, : len(found)], stops[n] = found, stop
        return cubics.fit(self.edges, self._nodes, values, stops)


@lru_cache(maxsize=16)
def _edges(first: int, stop: int, step: float) -> IntArray:
    """About `step` apart, and on whole runs or vectors where they are as wide, which is quicker."""
    edges = [first]
    while (at := edges[-1]) < stop:
        unit = RUN if step * at > 0.8 * RUN else 8 if step * at > 6 else 1
        edges.append(max(round(at * (1 + step) / unit), at // unit + 1) * unit)
    return np.minimum(edges, stop)
