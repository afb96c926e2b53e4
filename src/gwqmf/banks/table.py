"""A bank that is a table of physical parameters."""

from collections.abc import Mapping, Sequence
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gwqmf.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from gwqmf.banks import waveforms
from gwqmf.banks.extras import EXTRAS, FINAL, column_faults, ordered, taken_columns
from gwqmf.banks.sources import Source, Sources
from gwqmf.checks import require_count, with_flags
from gwqmf.detector.band import Band
from gwqmf.errors import InputError

MOST_TEMPLATES = 4_000_000
_MASSES = 1e-3, 1e6
_NAMED = 5  # rows in one warning


class Row(NamedTuple):
    """One template of a table. It is 0 above `final` Hz, which may be infinite."""

    source: Source
    approximant: str
    extras: Mapping[str, float]
    final: float


class TableBank:
    """One template for each row, made by a LALSimulation approximant.

    Args:
        mass1, mass2: detector-frame masses in solar masses, in either order.
        spin1z, spin2z: dimensionless spins along the orbit's axis.
        approximant: one name for all rows, or one for each.
        skip_bad_rows: keep rows that are no binary in their places, unsearched, and do not raise.
        **extras: further columns under PyCBC's names, such as `eccentricity`, `inclination`,
            `spin1x`, `lambda2` or `f_final`. Each row's model gets those that it takes.

    Attributes:
        hashes: the numbers by which PyCBC knows the rows, where they come from a file.
        usable: for each row, whether it is a binary with a known approximant.
        columns: those of `extras` that shape any row.
        warnings: name the rows that are not usable, and the columns that a model does not take.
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
        skip_bad_rows: bool = False,
        **extras: ArrayLike,
    ) -> None:
        names, written, given = _broadcast(approximant, (mass1, mass2, spin1z, spin2z), extras)
        spelled, faults = {}, _faults(written)
        for name in dict.fromkeys(names):
            try:
                spelled[name] = waveforms.approximant_name(str(name))
            except InputError as error:
                faults[str(error)] = names == name
        self.approximants = tuple(sorted({*spelled.values()}))
        places = {name: self.approximants.index(own) for name, own in spelled.items()}
        self._choices = np.array([places.get(name, 0) for name in names], dtype=np.int16)
        columns, unused = taken_columns(given if spelled else {}, self.approximants, self._choices)
        faults |= column_faults(written, columns)
        self.usable: BoolArray = ~np.any([*faults.values()], axis=0)
        found = [_named(written, rows, why) for why, rows in faults.items() if rows.any()]
        if found and not (skip_bad_rows and self.usable.any()):
            raise InputError(("no row makes a template: " if skip_bad_rows else "") + found[0])
        self.warnings = (*(f"left out of the bank: {with_flags(text)}" for text in found), *unused)
        # A bad row shows the first good one, so that `sources` holds only binaries.
        shown = np.where(self.usable, np.arange(len(names)), np.argmax(self.usable))
        self.sources = written.take(shown).heavier_first()
        self._bodies, self.columns = ordered(written, columns) if columns else (self.sources, {})

    def __len__(self) -> int:
        return len(self.sources)

    def approximant(self, index: int) -> str:
        """The approximant of row `index`."""
        return self.approximants[self._choices[index]]

    def extras(self, index: int) -> dict[str, float]:
        """What the model of row `index` is given beside masses, aligned spins and the end."""
        return {
            name: float(column[index])
            for name, column in self.columns.items()
            if name != FINAL and column[index] != EXTRAS[name].default
        }

    def beating(self) -> BoolArray:
        """For each row, whether it is a sum of several `waveforms.MODES`, each to be had alone."""
        inclined = self.columns.get("inclination", np.zeros(len(self))) != 0
        return np.array(inclined & (self.columns.get("multibanding", 1) == 0))

    def final_frequency(self, index: int) -> float:
        """Row `index` is 0 above this frequency in Hz; infinite if its model ends by itself."""
        return self.rows([index])[0].final

    def durations(self, low_frequency: float) -> FloatArray:
        """See `Bank.durations`. It is NaN for a row that is not `usable`."""
        seconds, rows = np.full(len(self), np.nan), np.flatnonzero(self.usable)
        seconds[rows] = waveforms.durations(self.sources.take(rows), low_frequency)
        return seconds

    def waveform(self, index: int, band: Band) -> ComplexArray:
        """See `Bank.waveform`."""
        if not self.usable[index]:
            raise InputError(f"row {index} of the bank is no template; 'gwqmf inspect' says why")
        [(source, model, extras, final)] = self.rows([index])
        try:
            return waveforms.waveform(source, model, band, extras, final)
        except InputError as error:
            raise InputError(f"row {index} of the bank: {error}") from error

    def sampled(self, index: int, frequencies: Any, reference: float) -> ComplexArray:
        """Row `index` as `waveforms.sampled` gives it."""
        if not self.usable[index]:
            raise RuntimeError(f"row {index} is no template")
        [(source, model, extras, _)] = self.rows([index])
        return waveforms.sampled(source, model, frequencies, reference, extras)

    def rows(self, indices: list[int]) -> list[Row]:
        """What the models are given for some rows, which should be `usable`."""
        sources = map(Source, *(column[indices].tolist() for column in self._bodies.columns))
        names = [self.approximants[choice] for choice in self._choices[indices].tolist()]
        extras = map(self.extras, indices) if self.columns else repeat({})
        finals = self.columns[FINAL][indices].tolist() if FINAL in self.columns else repeat(0.0)
        return [
            Row(source, name, own, final or waveforms.final_frequency(source, name))
            for source, name, own, final in zip(sources, names, extras, finals, strict=False)
        ]

    def usable_rows(self) -> "TableBank":
        """The bank without the rows that are not `usable`, and so with other row numbers."""
        rows = np.flatnonzero(self.usable)
        names = [self.approximant(row) for row in rows.tolist()]
        extras: dict[str, Any] = {name: column[rows] for name, column in self.columns.items()}
        return TableBank(*self._bodies.take(rows).columns, approximant=names, **extras)

    def require_approximants(self) -> None:
        """Fail now if an approximant can make no row at all on this machine."""
        for approximant in self.approximants:
            waveforms.require_data(approximant)


def _broadcast(
    approximant: str | Sequence[str], bodies: Sequence[ArrayLike], extras: Mapping[str, ArrayLike]
) -> tuple[np.ndarray, Sources, dict[str, FloatArray]]:
    """The arguments, each with one entry for each row."""
    if unknown := [name for name in extras if name not in EXTRAS]:
        raise InputError(f"a bank has no column {unknown[0]}; choose among {', '.join(EXTRAS)}")
    try:
        given = [np.array(c, dtype=np.float64, ndmin=1) for c in (*bodies, *extras.values())]
        names, *columns = np.broadcast_arrays(np.asarray(approximant, dtype=object), *given)
    except (TypeError, ValueError) as error:
        raise InputError(f"the columns must be numbers, equally many ({error})") from error
    if names.ndim != 1:
        raise InputError(f"the columns must be one-dimensional, not of shape {names.shape}")
    if not len(names):
        raise InputError("the bank is empty; it needs at least one template")
    require_count("the number of templates", len(names), most=MOST_TEMPLATES)
    return names, Sources(*columns[:4]), dict(zip(extras, columns[4:], strict=True))


def _faults(sources: Sources) -> dict[str, Any]:
    """The rows that each rule excludes."""
    masses, spins = np.array(sources.columns[:2]), np.array(sources.columns[2:])
    missing = np.isnan(sources.columns).any(axis=0)
    low, high = _MASSES
    return {
        "a mass or a spin is missing or no number": missing,
        f"masses must be above 0, from {low:g} to {high:,.0f} solar masses": (
            ((masses < low) | (masses > high)).any(axis=0)
        ),
        "spins must lie between -1 and 1": (np.abs(spins) > 1).any(axis=0),
    }


def _named(sources: Sources, flags: BoolArray, why: str) -> str:
    first, *others = rows = np.flatnonzero(flags)
    values = ", ".join(f"{name} {value:.8g}" for name, value in sources[first]._asdict().items())
    more = "".join(f", row {row}" for row in others[: _NAMED - 1])
    more += f" and {len(rows) - _NAMED:,} more" * (len(rows) > _NAMED)
    return f"row {first} ({values}){more}, counted from 0: {why}"
