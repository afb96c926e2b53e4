"""What the scan finds for a run of templates on one segment, in one detector or several."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import reduce
from itertools import pairwise

import numpy as np

from gwqmf.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from gwqmf.filtering.scan.outcome import Filtered, Outcome, Strip

CLUSTER_SECONDS = 1.0
_UPKEEP = 32  # what it takes to store one more template, in values of z
_LARGEST = ("envelopes", "outlines")


@dataclass(frozen=True, eq=False, kw_only=True)
class Batch:
    """What was found for a run of a bank's rows: plain arrays, for sending and for keeping.

    The arrays from `peaks` to `counts` have an entry for each row and detector; see `Landscape`.

    Attributes:
        lengths: how many samples each row's `Strip` has.
        stored: whether the row's strip is in `samples` and `snrs`.
        failed, reasons: the rows that could not be filtered, and why.
        envelopes: each detector's largest |q_k| of the rows filtered in float64; empty if none.
        outlines: the same, in short, for those of the fast filter.
    """

    peaks: FloatArray
    peak_errors: FloatArray
    peak_samples: IntArray
    sensitivities: FloatArray
    counts: IntArray
    lengths: IntArray
    stored: BoolArray
    samples: IntArray
    snrs: ComplexArray
    trigger_detectors: IntArray
    trigger_templates: IntArray
    trigger_samples: IntArray
    trigger_snrs: ComplexArray
    failed: IntArray
    reasons: np.ndarray
    envelopes: FloatArray
    outlines: FloatArray

    def arrays(self) -> dict[str, np.ndarray]:
        """The fields, by name."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @property
    def load(self) -> int:
        """The room that the stored strips take."""
        return self.snrs.size + _UPKEEP * int(self.stored.sum())

    def within(self, room: int) -> "Batch":
        """With only as many of the first rows' strips as there is `room` for."""
        if self.load <= room:
            return self
        loads = (self.lengths * self.snrs.shape[1] + _UPKEEP) * self.stored
        stored = self.stored & (np.cumsum(loads) <= room)
        size = int(self.lengths[stored].sum())
        samples, snrs = self.samples[:size].copy(), self.snrs[:size].copy()
        return replace(self, stored=stored, samples=samples, snrs=snrs)


class Draft:
    """A batch in the making, which stores strips while there is `room`."""

    def __init__(self, rows: range, detectors: int, sample_rate: float, room: int) -> None:
        self._rows, self._room, self._gap = rows, room, CLUSTER_SECONDS * sample_rate
        self._summaries = np.zeros((len(rows), detectors, 5))
        self._lengths = np.zeros(len(rows), dtype=np.int64)
        self._stored = np.zeros(len(rows), dtype=bool)
        self._strips = [Strip(np.empty(0, np.int32), np.empty((0, detectors), np.complex64))]
        self._triggers: list[tuple[int, int, int, complex]] = []

    def add(self, index: int, outcome: Outcome) -> None:
        """Enter row `index`. Rows come in order."""
        at, (parts, strip) = index - self._rows.start, outcome
        self._summaries[at] = [
            (part.peak, part.error, part.peak_sample, part.sensitivity, len(part.samples))
            for part in parts
        ]
        if not len(strip.samples):
            return
        self._lengths[at] = len(strip.samples)
        for detector, part in enumerate(parts):
            loudest = _clustered(part, self._gap)
            self._triggers += [(detector, index, part.samples[n], part.snrs[n]) for n in loudest]
        if (load := strip.snrs.size + _UPKEEP) <= self._room:
            self._stored[at], self._room = True, self._room - load
            self._strips.append(strip)

    def add_quiet(
        self,
        rows: IntArray,
        detector: int,
        peaks: FloatArray,
        errors: FloatArray,
        peak_samples: IntArray,
        sensitivities: FloatArray,
    ) -> None:
        """Enter `rows` that have no cell, in any order."""
        columns = peaks, errors, peak_samples, sensitivities
        self._summaries[rows - self._rows.start, detector, :4] = np.transpose(columns)

    def batch(
        self, failed: Mapping[int, str], envelopes: FloatArray, outlines: FloatArray
    ) -> Batch:
        """The finished batch."""
        peaks, errors, peak_samples, sensitivities, counts = np.moveaxis(self._summaries, 2, 0)
        triggers = [[trigger[column] for trigger in self._triggers] for column in range(4)]
        return Batch(
            peaks=peaks.copy(),
            peak_errors=errors.copy(),
            peak_samples=peak_samples.astype(np.int64),
            sensitivities=sensitivities.copy(),
            counts=counts.astype(np.int64),
            lengths=self._lengths,
            stored=self._stored,
            samples=np.concatenate([strip.samples for strip in self._strips]),
            snrs=np.concatenate([strip.snrs for strip in self._strips]),
            trigger_detectors=np.array(triggers[0], dtype=np.int8),
            trigger_templates=np.array(triggers[1], dtype=np.int32),
            trigger_samples=np.array(triggers[2], dtype=np.int32),
            trigger_snrs=np.array(triggers[3], dtype=np.complex64),
            failed=np.array(list(failed), dtype=np.int64),
            reasons=np.array(list(failed.values()), dtype=str),
            envelopes=envelopes if envelopes.any() else np.empty(0),
            outlines=outlines if outlines.any() else np.empty(0),
        )


class Gathered:
    """Joins adjacent batches, in memory that does not grow with their envelopes or strips."""

    def __init__(self, room: int) -> None:
        self._room = room
        self._parts: dict[str, list[np.ndarray]] = {field.name: [] for field in fields(Batch)}

    def add(self, batch: Batch) -> None:
        """Append the rows of `batch`."""
        batch = batch.within(self._room)
        self._room -= batch.load
        for name, array in batch.arrays().items():
            parts = self._parts[name]
            parts.append(array)
            if name in _LARGEST:
                parts[:] = [reduce(np.maximum, [part for part in parts if part.size] or [array])]

    def joined(self) -> Batch:
        """All the rows so far, of at least one batch."""
        return Batch(**{name: np.concatenate(parts) for name, parts in self._parts.items()})


def _clustered(part: Filtered, gap: float) -> Sequence[int]:
    """Where the loudest point is in each run whose neighbours lie within `gap` samples."""
    samples = part.samples
    if not len(samples):
        return []
    breaks = []
    if samples[-1] - samples[0] > gap:
        breaks = (np.flatnonzero(samples[1:] - samples[:-1] > gap) + 1).tolist()
    sizes, edges = np.abs(part.snrs), [0, *breaks, len(samples)]
    return [start + int(sizes[start:stop].argmax()) for start, stop in pairwise(edges)]
