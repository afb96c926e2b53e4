"""Finished batches of a scan, kept on disk so that an interrupted search can resume."""

import hashlib
import re
import zlib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from gwqmf.filtering.scan.batch import Batch
from gwqmf.io.atomic import atomic_path
from gwqmf.scratch import sweep

FORMAT_VERSION = 4
FOLDER_NAME = "checkpoints"
_NAME = re.compile(r"([0-9a-f]{64})-(\d+)-(\d+)\.npz")
_DAMAGE = (OSError, ValueError, KeyError, TypeError, EOFError, RuntimeError, BadZipFile, zlib.error)


@dataclass(frozen=True)
class Checkpoints:
    """The batches of one segment, in `folder`.

    Attributes:
        key: the SHA-256, in hexadecimal, of everything that the batches depend on.
    """

    folder: Path
    key: str

    def _path(self, rows: range) -> Path:
        return self.folder / f"{self.key}-{rows.start}-{rows.stop}.npz"

    def _seal(self, rows: range, batch: Batch) -> str:
        digest = hashlib.sha256(f"{self.key} {rows}".encode())
        for _, array in batch.arrays():
            digest.update(f"{array.dtype.str} {array.shape}".encode() + array.tobytes())
        return digest.hexdigest()

    def write(self, rows: range, batch: Batch) -> None:
        """Keep the batch of `rows`."""
        header = {"format_version": FORMAT_VERSION, "seal": self._seal(rows, batch)}
        with atomic_path(self._path(rows), force=True) as path:
            np.savez(path, **header, **dict(batch.arrays()))  # type: ignore[arg-type]

    def read(self, rows: range) -> Batch | None:
        """None if the file is missing, damaged, or of another version or scan."""
        with (
            suppress(*_DAMAGE),
            self._path(rows).open("rb") as file,
            np.lib.npyio.NpzFile(file, allow_pickle=False) as stored,
        ):
            arrays = dict(stored)
            version, seal = int(arrays.pop("format_version")), str(arrays.pop("seal"))
            if version == FORMAT_VERSION:
                batch = Batch.from_arrays(arrays)
                return batch if seal == self._seal(rows, batch) else None
        return None

    def finished(self) -> list[range]:
        """The runs of rows that can be read, in order and without overlap."""
        names = (_NAME.fullmatch(path.name) for path in self.folder.glob(f"{self.key}-*"))
        found: list[range] = []
        for start, stop in sorted((int(name[2]), int(name[3])) for name in names if name):
            if start >= (found[-1].stop if found else 0) and self.read(range(start, stop)):
                found.append(range(start, stop))
        return found


def remove(folder: Path, keys: set[str]) -> None:
    """Delete these scans' checkpoints and any abandoned one, and then `folder` if empty."""
    sweep(folder)
    with suppress(OSError):
        for path in list(folder.iterdir()):
            name = _NAME.fullmatch(path.name)
            if name and name[1] in keys:
                path.unlink()
        folder.rmdir()
