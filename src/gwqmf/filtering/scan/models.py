"""Which rows of a table LALSimulation can give at chosen frequencies, found by trying.

No approximant is known by name. Each is compared with the waveforms that the float64 filter uses.
"""

import hashlib
import math
from bisect import bisect_left
from collections.abc import Callable
from functools import cache, lru_cache, partial
from typing import Any, NamedTuple, TypeAlias

import lal
import numpy as np

from gwqmf.arrays import ComplexArray, FloatArray, IntArray
from gwqmf.banks import waveforms
from gwqmf.banks.sources import Source
from gwqmf.banks.table import Row, TableBank
from gwqmf.detector.band import Band
from gwqmf.errors import InputError
from gwqmf.filtering.scan.memo import Memo

_PROBES = (
    Source(41.0, 29.0, 0.4, -0.7),
    Source(60.0, 6.0, 0.9, 0.5),
    Source(7.0, 1.4, -0.6, 0.0),
    Source(1.6, 1.3, 0.04, 0.0),
)
_PROBE_BINS = 2048
_PROBE_TOP = 0.4137  # M f: beyond the end of any model, and no end falls on a bin
_EXTREME_SPIN = 0.99  # from here on some models end by another rule

_Model: TypeAlias = Callable[[Any, float], ComplexArray]  # see `TableBank.sampled`


class Ending(NamedTuple):
    """Where a model stops on a grid of bins, which it need not do at chosen frequencies.

    It is never asked for a frequency beyond that place: some then write outside their arrays.

    Attributes:
        place: M f, the frequency times the total mass in seconds. It may be infinite.
        past: the first empty bin, counted from the one at or just under that frequency.
        fades: the model tapers itself to 0 somewhere before that place.
    """

    place: float
    past: int = 0
    fades: bool = False

    def stop(self, source: Source, band: Band) -> int | None:
        """The first bin after the end, unless that is in doubt. It may lie beyond the band."""
        end = self.place / ((source.mass1 + source.mass2) * lal.MTSUN_SI * band.spacing)
        if end > band.bins + 1:
            return band.bins + 1
        if abs(end - round(end)) < 1e-6 or max(source.spin1z, source.spin2z) > _EXTREME_SPIN:
            return None
        return int(end) + self.past


def _trial_band(spacing: float, bins: int, low: float) -> Band:
    """It lasts whole nanoseconds, as some models shift their phase by a time so rounded."""
    return Band(1 / round(1 / spacing, 9), bins, low)


def _frequencies(bins: FloatArray | IntArray, band: Band, outlasts: bool) -> Any:
    """Those of `bins`, which need not be whole, for a model that may outlast the band."""
    # The band's top comes too, as some models place their merger by the highest frequency.
    vector = lal.CreateREAL8Vector(len(bins) + outlasts)
    frequencies = vector.data
    frequencies[-1] = band.bins * band.spacing
    frequencies[: len(bins)] = bins * band.spacing
    return vector


def _sample(model: _Model, bins: IntArray, band: Band, end: int) -> ComplexArray:
    """At `bins` that lie before the model's own `end`."""
    frequencies = _frequencies(bins, band, end > band.bins)
    with waveforms.quiet_lal():
        return model(frequencies, band.first * band.spacing)[: len(bins)].copy()


def _agrees(model: _Model, whole: ComplexArray, band: Band, end: int, stop: int) -> bool:
    """Whether the model, cut at `stop`, is `whole`: around its end, and here and there."""
    last = int(np.flatnonzero(whole)[-1])
    spread = np.geomspace(band.first, band.bins - 1, 200).round().astype(np.int64)
    bins = np.union1d(spread, np.clip([last, last + 1, stop - 1, stop], band.first, band.bins - 1))
    found = np.zeros(len(bins), dtype=np.complex128)
    if stop <= band.first:
        return False
    try:
        found[bins < stop] = _sample(model, bins[bins < stop], band, end)
    except RuntimeError:
        return False
    return bool(np.allclose(found, whole[bins], rtol=1e-8, atol=1e-14 * np.abs(whole).max()))


@cache
def ending(approximant: str) -> Ending | None:
    """None unless one rule gives the model's waveform for all the probes that it can make."""
    probes = []
    for source in _PROBES:
        top = _PROBE_TOP / ((source.mass1 + source.mass2) * lal.MTSUN_SI)
        band = _trial_band(top / _PROBE_BINS, _PROBE_BINS, top / 100)
        model = partial(waveforms.sampled, source, approximant)
        try:
            _sample(model, np.arange(band.first, band.first + 8), band, 0)
            whole = waveforms.waveform(source, approximant, band, final=math.inf)
        except (RuntimeError, InputError):
            continue
        if whole.any():
            probes.append((source, model, whole, band))
    if len(probes) < 2:
        return None
    ends = [int(np.flatnonzero(whole)[-1]) + 1 for _, _, whole, _ in probes]
    place = max(ends) * _PROBE_TOP / _PROBE_BINS
    rules = [Ending(round(place, 3), 0), Ending(round(place, 3), 1)]
    if max(ends) == _PROBE_BINS:
        rules = [Ending(math.inf)]
    elif min(ends) < max(ends):
        rules = [Ending(place + 0.5 * _PROBE_TOP / _PROBE_BINS, 1, fades=True)]
    for rule in rules:
        stops = [rule.stop(source, band) or 0 for source, _, _, band in probes]
        if all(_agrees(*each[1:], stop, stop) for each, stop in zip(probes, stops, strict=True)):
            return rule
    return None


class Extent(NamedTuple):
    """A row is 0 from bin `stop` on. The other two are `Ending.stop` and `Ending.fades`."""

    stop: int
    end: int
    fades: bool


def _extent(row: Row, band: Band) -> Extent | None:
    rule = ending(row.approximant)
    if rule is None or (end := rule.stop(row.source, band)) is None:
        return None
    return Extent(int(min(row.final / band.spacing + 1, end, band.bins)), end, rule.fades)


class Sampler:
    """A table's rows at some rising `nodes`: bins of one band, which need not be whole.

    With `m`, it gives only those of their `waveforms.MODES`. `rough` is for the `memo`.
    """

    def __init__(
        self, bank: TableBank, band: Band, nodes: FloatArray, memo: Memo, rough: bool, m: int | None
    ) -> None:
        self._rough, self._m = rough, m
        self._bank, self._band, self._nodes = bank, band, nodes.tolist()
        self._memo = memo
        self._key = hashlib.sha256(nodes.tobytes() + repr((band, m)).encode()).digest()
        self._start = band.first * band.spacing
        self._frequencies = lru_cache(maxsize=256)(
            lambda count, outlasts: _frequencies(nodes[:count], band, outlasts)
        )
        bins = min(band.bins, _PROBE_BINS)
        self._coarse = _trial_band(band.spacing * band.bins / bins, bins, band.low)
        self._verdicts: dict[Any, tuple[int, bool | None]] = memo.verdicts.setdefault(band, {})

    def __call__(self, rows: list[int]) -> list[tuple[int, ComplexArray, int]]:
        """For those of `rows` that can be sampled: the place in that list, the values and the stop.

        There are values at all the nodes before the stop.
        """
        given = self._bank.rows(rows)
        extents = [
            _extent(row, self._band) if self._is_checked(index, row) else None
            for index, row in zip(rows, given, strict=True)
        ]
        found = [self._memo.recall((index, self._key)) for index in rows]
        wanted = [(n, extent) for n, extent in enumerate(extents) if extent and found[n] is None]
        # Step by step for all rows, as LALSimulation sweeps the interpreter out of the caches.
        calls = [(given[n], *self._nodes_of(extent)) for n, extent in wanted]
        with waveforms.quiet_lal():
            made = [self._values(*call) for call in calls]
        for (n, extent), values in zip(wanted, made, strict=True):
            # A model that fades must have done so by its end.
            if values is not None and not (
                extent.fades and extent.stop == extent.end and values[-1]
            ):
                found[n] = own = values.copy()
                self._memo.keep((rows[n], self._key), own, self._rough)
        pairs = enumerate(zip(found, extents, strict=True))
        return [(n, own, extent.stop) for n, (own, extent) in pairs if extent and own is not None]

    def _nodes_of(self, extent: Extent) -> tuple[int, Any]:
        """How many lie within it, and the frequencies to ask for."""
        count = bisect_left(self._nodes, extent.stop)
        return count, count and self._frequencies(count, extent.end > self._band.bins)

    def _values(self, row: Row, count: int, frequencies: Any) -> ComplexArray | None:
        if not count:
            return None
        source, approximant, extras, _ = row
        try:
            given = source, approximant, frequencies, self._start, extras, self._m
            return waveforms.sampled(*given)[:count]
        except RuntimeError:
            return None

    def _is_checked(self, index: int, row: Row) -> bool:
        """Rows with the same model and extra columns share the verdict on the bank's first."""
        bank, kind = self._bank, (row.approximant, *row.extras)
        first, verdict = self._verdicts.get(kind, (-1, None))
        while verdict is None and first < index:
            first += 1
            if bank.usable[first] and (bank.approximant(first), *bank.extras(first)) == kind:
                verdict = self._verdict(first)
            self._verdicts[kind] = first, verdict
        return bool(verdict and first <= index and bank.usable[index])

    def _verdict(self, index: int) -> bool | None:
        """None if this row cannot tell."""
        if ending(self._bank.approximant(index)) is None:
            return False
        try:
            whole = self._bank.waveform(index, self._coarse)
        except InputError:
            return None
        [row] = self._bank.rows([index])
        if (extent := _extent(row, self._coarse)) is None or not whole.any():
            return None
        model = partial(self._bank.sampled, index)
        return _agrees(model, whole, self._coarse, extent.end, extent.stop)
