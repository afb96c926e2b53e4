"""Bank files: PyCBC's HDF5 tables, and lattices."""

from pathlib import Path

import h5py
import numpy as np

from gwqmf.errors import InputError
from gwqmf.filtering.bank import Bank
from gwqmf.filtering.table import TableBank
from gwqmf.filtering.waveforms import DEFAULT_APPROXIMANT
from gwqmf.io.hdf import open_hdf, text_of
from gwqmf.io.lattice_file import is_lattice_file, read_lattice
from gwqmf.io.triggers import HASHED_COLUMNS, row_hashes


def read_bank(path: Path, *, approximant: str | None = None) -> Bank:
    """The bank in `path`. `approximant` overrides a table's own column."""
    path = Path(path)
    with open_hdf(path, "a PyCBC bank or a lattice") as file:
        if not is_lattice_file(file):
            return _table(file, approximant)
    if approximant is not None:
        raise InputError(f"{path} is a lattice, whose templates are fixed; drop --approximant")
    return read_lattice(path)


def _table(file: h5py.File, approximant: str | None) -> TableBank:
    columns = {name.lower(): item for name, item in file.items() if isinstance(item, h5py.Dataset)}
    if not {"mass1", "mass2"} <= columns.keys():
        raise InputError("no columns mass1 and mass2; give a PyCBC bank or a lattice")
    names: str | list[str] = approximant or DEFAULT_APPROXIMANT
    if approximant is None and "approximant" in columns:
        names = [text_of(name) for name in np.atleast_1d(columns["approximant"][()])]
    numbers = {name: columns[name][()] for name in HASHED_COLUMNS if name in columns}
    bank = TableBank(
        *(numbers.get(name, 0.0) for name in ("mass1", "mass2", "spin1z", "spin2z")),
        approximant=names,
    )
    given = columns.get("template_hash")
    bank.hashes = row_hashes(list(numbers.values())) if given is None else given[()]
    return bank
