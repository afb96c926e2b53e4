"""Opening users' HDF5 files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import h5py

from gwqmf.errors import InputError


def require_readable(path: Path) -> None:
    """Say why `path` cannot be read, if it cannot."""
    try:
        with path.open("rb") as file:
            empty = not file.read(1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from error
    if empty:
        raise InputError(f"{path} is empty; fetch or write it again")


@contextmanager
def open_hdf(path: Path, kind: str) -> Iterator[h5py.File]:
    """Open a file that should hold `kind`. Any fault in reading it names the file."""
    require_readable(path)
    if not h5py.is_hdf5(path):
        raise InputError(f"{path} is no HDF5 file; {kind} is expected")
    try:
        with h5py.File(path, "r", locking=False) as file:
            yield file
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except (OSError, KeyError, TypeError, ValueError, RuntimeError) as error:
        cause = "truncated" if "truncated" in str(error) else f"damaged ({error})"
        raise InputError(f"{path} is {cause}; fetch or write it again") from error


def text_of(value: object) -> str:
    """A string, however h5py returned it."""
    return (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip()
