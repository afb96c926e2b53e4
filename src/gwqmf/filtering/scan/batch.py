"""What the scan finds for a run of templates on one segment."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from functools import reduce
from typing import Any, Self

import numpy as np

from gwqmf.arrays import FloatArray, IntArray
from gwqmf.filtering.cells import Cells, Triggers
from gwqmf.filtering.scan.sampling import CellSample


@dataclass(frozen=True, eq=False, kw_only=True)
class ScanArrays:
    """Plain arrays, for sending and for storing. See `Scan` for their meaning."""

    peaks: FloatArray
    peak_errors: FloatArray
    peak_samples: IntArray
    sensitivities: FloatArray
    cells: Cells
    maxima: Cells
    triggers: Triggers
    failed: IntArray
    reasons: np.ndarray
    envelopes: FloatArray

    def arrays(self) -> Iterator[tuple[str, np.ndarray]]:
        """Each with its name, such as "peaks" or "cells/snrs"."""
        for field in fields(self):
            value = getattr(self, field.name)
            if isinstance(value, Cells | Triggers):
                names = (f"{field.name}/{each.name}" for each in fields(value))
                yield from zip(names, value.columns, strict=True)
            elif isinstance(value, np.ndarray):
                yield field.name, value

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray], **rest: Any) -> Self:
        """The reverse. The `rest` are the fields that are no arrays."""
        for name, kind in ("cells", Cells), ("maxima", Cells), ("triggers", Triggers):
            rest[name] = kind(*(arrays[f"{name}/{each.name}"] for each in fields(kind)))
        rest |= {name: each for name, each in arrays.items() if "/" not in name}
        return cls(**rest)


@dataclass(frozen=True, eq=False, kw_only=True)
class Batch(ScanArrays):
    """Those of a run of a bank's rows.

    Attributes:
        envelopes: of the rows that were formed in every bin; empty if none was.
        outlines: the same, in short, for the others.
    """

    outlines: FloatArray


class Gathered:
    """Joins adjacent batches, in memory that does not grow with their envelopes.

    With a `sample`, it does not grow with their cells either.
    """

    def __init__(self, sample: CellSample | None = None) -> None:
        self._sample = sample
        self._parts: dict[str, list[np.ndarray]] = {}

    def add(self, batch: Batch) -> None:
        """Append the rows of `batch`."""
        if self._sample:
            self._sample.add(batch.cells)
        for name, array in batch.arrays():
            parts = self._parts.setdefault(name, [])
            parts.append(array[:0].copy() if self._sample and "cells/" in name else array)
            if name in ("envelopes", "outlines"):
                parts[:] = [reduce(np.maximum, [part for part in parts if part.size] or [array])]

    def joined(self) -> Batch:
        """All the rows so far, of at least one batch. The `sample` keeps their cells."""
        return Batch.from_arrays({name: np.concatenate(each) for name, each in self._parts.items()})
