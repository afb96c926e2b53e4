"""A bank that is a table of physical parameters."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from gwqmf.arrays import ComplexArray, FloatArray, IntArray
from gwqmf.errors import InputError
from gwqmf.filtering import waveforms
from gwqmf.filtering.bank import Band
from gwqmf.filtering.sources import Sources


class TableBank:
    """One template for each row, made by a LALSimulation approximant.

    Args:
        mass1, mass2: detector-frame masses in solar masses, in either order.
        spin1z, spin2z: dimensionless spins along the orbit's axis.
        approximant: one name for all rows, or one for each.

    Attributes:
        hashes: the numbers by which PyCBC knows the rows, where they come from a file.
    """

    hashes: IntArray | None = None

    def __init__(
        self,
        mass1: ArrayLike,
        mass2: ArrayLike,
        spin1z: ArrayLike = 0.0,
        spin2z: ArrayLike = 0.0,
        *,
        approximant: str | Sequence[str] = waveforms.DEFAULT_APPROXIMANT,
    ) -> None:
        try:
            given = [np.array(c, dtype=np.float64, ndmin=1) for c in (mass1, mass2, spin1z, spin2z)]
            names, *columns = np.broadcast_arrays(np.asarray(approximant, dtype=str), *given)
        except (TypeError, ValueError) as error:
            raise InputError(f"the columns must be numbers, equally many ({error})") from error
        if names.ndim != 1:
            raise InputError(f"the columns must be one-dimensional, not of shape {names.shape}")
        if not len(names):
            raise InputError("the bank is empty; it needs at least one template")
        _check_rows(Sources(*columns))
        self.sources = Sources(*columns).heavier_first()
        distinct, self._choices = np.unique(names, return_inverse=True)
        self.approximants = tuple(waveforms.approximant_name(str(name)) for name in distinct)

    def __len__(self) -> int:
        return len(self.sources)

    def approximant(self, index: int) -> str:
        """The approximant of row `index`."""
        return self.approximants[self._choices[index]]

    def durations(self, low_frequency: float) -> FloatArray:
        """See `Bank.durations`."""
        return waveforms.durations(self.sources, low_frequency)

    def waveform(self, index: int, band: Band) -> ComplexArray:
        """See `Bank.waveform`."""
        try:
            return waveforms.waveform(self.sources[index], self.approximant(index), band)
        except InputError as error:
            raise InputError(f"row {index} of the bank: {error}") from error


def _check_rows(sources: Sources) -> None:
    masses, spins = np.array(sources.columns[:2]), np.array(sources.columns[2:])
    good = (np.isfinite(masses) & (masses > 0) & (np.abs(spins) <= 1)).all(axis=0)
    if not good.all():
        row = int(np.argmin(good))
        raise InputError(
            f"row {row} is {sources[row]}; masses must be above 0 and spins between -1 and 1"
        )
