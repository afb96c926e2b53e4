"""Keeping a scan's finished work, and knowing it again."""

import hashlib
import pickle
import time
from collections.abc import Callable, Generator, Iterator
from dataclasses import fields
from pathlib import Path

import cloudpickle
import numpy as np

from gwqmf.banks.lattice.lattice import Lattice
from gwqmf.banks.table import TableBank
from gwqmf.execution.jobs import Job
from gwqmf.filtering.scan import assembly
from gwqmf.filtering.scan.batch import Batch, Gathered
from gwqmf.filtering.scan.batch_filter import BatchFilter
from gwqmf.filtering.segment import Segment
from gwqmf.io.results.checkpoints import Checkpoints
from gwqmf.mapping import Setup

# Work is written when it amounts to this share of the time so far, within these limits.
_SHARE, _LEAST_SECONDS, _MOST_SECONDS = 0.05, 1.0, 60.0
_MOST_CELLS = 2**21  # or sooner, when it holds so many


def bank_digest(segment: Segment) -> str | None:
    """A SHA-256 of what makes the templates. None if that cannot be had."""
    bank = segment.bank
    if type(bank) is Lattice:
        return bank.digest()
    try:
        digest = hashlib.sha256(cloudpickle.dumps(bank))
    except (pickle.PicklingError, TypeError, ValueError, AttributeError, RuntimeError):
        return None
    if type(bank) is not TableBank:
        # An imported class is pickled by its name, so a change to its code shows only here.
        found = BatchFilter(segment, np.inf)(range(segment.searched[0], segment.searched[0] + 1))
        digest.update(found.envelopes.tobytes() + found.peaks.tobytes())
    return digest.hexdigest()


def checkpoints_of(folder: Path, segment: Segment, settings: object) -> Checkpoints:
    """Under a key that changes with the segment, bar its bank, and with the `settings`' repr."""
    digest = hashlib.sha256(repr(settings).encode())
    for part in segment.parts:
        for value in (getattr(part, field.name) for field in fields(part) if field.name != "bank"):
            plain = value.tobytes() if isinstance(value, np.ndarray) else repr(value).encode()
            digest.update(plain)
    return Checkpoints(folder, digest.hexdigest())


def _no_work() -> Callable[[None], None]:
    return lambda argument: None


class SegmentWork:
    """One segment's rows: those that were kept, and those still to be filtered.

    Attributes:
        jobs: filter the missing rows, in order. There is always one, so that whoever reads a few
            jobs ahead holds only a few segments.
    """

    def __init__(self, segment: Segment, setup: Setup, checkpoints: Checkpoints | None) -> None:
        self.segment, self._setup, self._checkpoints = segment, setup, checkpoints
        self._kept = checkpoints.finished() if checkpoints else []
        starts = [0, *(rows.stop for rows in self._kept)]
        stops = [*(rows.start for rows in self._kept), len(segment.bank)]
        gaps = map(range, starts, stops)
        self._missing = [rows for gap in gaps for rows in assembly.runs(segment, gap)]
        self.jobs = [Job(self._setup, rows) for rows in self._missing] or [Job(_no_work, None)]
        self._unwritten: tuple[range, Gathered] | None = None
        self._cells = 0

    def batches(
        self, fresh: Iterator[Batch], began: float, advance: Callable[[int], object]
    ) -> Generator[Batch, None, None]:
        """Every run in order, given the results of `jobs`, which are kept as they come.

        `began` is when the whole scan did, by `time.monotonic`. `advance` counts the filters.
        """
        kept, written, searched = set(self._kept), time.monotonic(), self.segment.time_counts > 0
        if not self._missing:
            next(fresh)
        try:
            for rows in sorted([*kept, *self._missing], key=lambda rows: rows.start):
                if self._checkpoints and rows in kept:
                    self._write()
                    batch = self._checkpoints.read(rows) or self._setup()(rows)
                else:
                    batch = next(fresh)
                if self._checkpoints and rows not in kept:
                    self._hold(rows, batch)
                    now = time.monotonic()
                    wait = np.clip(_SHARE * (now - began), _LEAST_SECONDS, _MOST_SECONDS)
                    if now - written >= wait or self._cells > _MOST_CELLS:
                        self._write()
                        written = now
                advance(int(searched[rows.start : rows.stop].sum()))
                yield batch
        finally:
            self._write()

    def _hold(self, rows: range, batch: Batch) -> None:
        held, gathered = self._unwritten or (rows, Gathered())
        self._unwritten = None  # Ctrl-C in the midst of adding must not leave half a batch
        gathered.add(batch)
        self._cells += len(batch.cells)
        self._unwritten = range(held.start, rows.stop), gathered

    def _write(self) -> None:
        if self._checkpoints and self._unwritten:
            (rows, gathered), self._unwritten, self._cells = self._unwritten, None, 0
            self._checkpoints.write(rows, gathered.joined())
