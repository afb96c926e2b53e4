"""Strain in the HDF5 layout of the Gravitational Wave Open Science Center."""

import math
from collections.abc import Mapping
from pathlib import Path

import h5py
import numpy as np

from gwqmf.checks import require_positive
from gwqmf.errors import InputError
from gwqmf.filtering.strain import Strain
from gwqmf.io.atomic import atomic_path
from gwqmf.io.hdf import open_hdf, text_of
from gwqmf.version import __version__

SIMULATION_VERSION = 1
_QUALITY = ["DATA", *(f"{kind}_CAT{level}" for kind in ("CBC", "BURST") for level in (1, 2, 3))]
_INJECTIONS = [f"NO_{kind}_HW_INJ" for kind in ("CBC", "BURST", "DETCHAR", "CW", "STOCH")]


def read_strain(path: Path) -> Strain:
    """The strain of a GWOSC HDF5 file."""
    with open_hdf(path, "strain in GWOSC's HDF5 layout") as file:
        dataset = file.get("strain/Strain")
        if not isinstance(dataset, h5py.Dataset) or not {"Xstart", "Xspacing"} <= {*dataset.attrs}:
            raise InputError("no strain/Strain with Xstart and Xspacing; give a GWOSC strain file")
        spacing = float(dataset.attrs["Xspacing"])
        require_positive("Xspacing", spacing)
        rate = 1 / spacing
        return Strain(
            samples=dataset[()],
            sample_rate=round(rate) if math.isclose(rate, round(rate), rel_tol=1e-12) else rate,
            gps_start=float(dataset.attrs["Xstart"]),
            detector=text_of(file["meta/Detector"][()]) if "meta/Detector" in file else None,
        )


def write_simulation(
    strain: Strain, settings: Mapping[str, float | str], path: Path, *, force: bool
) -> None:
    """GWOSC's layout, with the `settings` that made the strain on the group ``simulation``."""
    start = int(strain.gps_start) if strain.gps_start.is_integer() else strain.gps_start
    seconds = math.ceil(strain.duration)
    axis = {"Xlabel": "GPS time", "Xstart": start, "Xunits": "second"}
    with atomic_path(path, force=force) as scratch, h5py.File(scratch, "w") as file:
        file["strain/Strain"] = strain.samples
        file["strain/Strain"].attrs.update(
            axis,
            Xspacing=1 / strain.sample_rate,
            Npoints=len(strain.samples),
            Ylabel="Strain",
            Yunits="",
        )
        meta = {
            "Description": "Simulated strain, not from a detector",
            "Detector": strain.detector or "",
            "Duration": seconds if seconds == strain.duration else strain.duration,
            "GPSstart": start,
            "Observatory": (strain.detector or "")[:1],
            "Type": "StrainTimeSeries",
        }
        for name, value in meta.items():
            file[f"meta/{name}"] = value
        for prefix, names in ("simple/DQ", _QUALITY), ("injections/Inj", _INJECTIONS):
            mask = f"quality/{prefix}mask"
            file[mask] = np.full(seconds, 2 ** len(names) - 1, dtype=np.uint32)
            file[mask].attrs.update(axis, Xspacing=1.0, Npoints=seconds, Bits=len(names))
            for listing in "Shortnames", "Descriptions":
                file[f"quality/{prefix}{listing}"] = np.array(names, dtype="S")
        file.create_group("simulation").attrs.update(
            settings, format_version=SIMULATION_VERSION, gwqmf_version=__version__
        )
