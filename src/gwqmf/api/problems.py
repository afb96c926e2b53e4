"""From the user's files, arrays and settings to the problems that are searched."""

import hashlib
import os
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from gwqmf.api.lattices import cached_lattice
from gwqmf.checks import require_finite
from gwqmf.errors import InputError
from gwqmf.filtering import lattice_settings
from gwqmf.filtering.bank import Bank
from gwqmf.filtering.lattice import Lattice
from gwqmf.filtering.noise import NoiseCurve, model_name
from gwqmf.filtering.preparation import Preparation
from gwqmf.filtering.problem import Problem
from gwqmf.filtering.strain import Strain
from gwqmf.filtering.table import TableBank
from gwqmf.io.bank import read_bank
from gwqmf.io.noise import read_noise
from gwqmf.io.strain import read_strain

FilePath: TypeAlias = str | os.PathLike[str]
_OBJECTS = ("psd", "bank")


@dataclass(frozen=True, kw_only=True)
class Inputs:
    """The keywords of `search` and `problems` that say what is searched. Most are flags too.

    Attributes:
        strain_sample_rate: the rate in Hz of a NumPy array.
        strain_start_time: the GPS time of a NumPy array's first sample; 0 if not given.
        detector: the name of an array's detector, such as "H1".
        gps_start_time, gps_end_time: use only the data between these times.
        sample_rate: the rate in Hz at which the data are searched.
        segment_length: in seconds. By default a power of two that suits the data and the bank.
        low_frequency_cutoff: where the band starts, in Hz.
        psd_file, asd_file, psd_model, psd: the noise curve as a file, the name of a LALSimulation
            model, or a `NoiseCurve` or GWpy `FrequencySeries` of the PSD. By default it is
            estimated from the data.
        bank_file, bank: the templates as a file, or as a `TableBank` or `Lattice`.
        approximant: overrides the waveform model of `bank_file`.
        mass_range, max_spin: the component masses and spins of the lattice, which is the default.
    """

    strain_sample_rate: float | None = None
    strain_start_time: float | None = None
    detector: str | None = None
    gps_start_time: float | None = None
    gps_end_time: float | None = None
    sample_rate: float = 2048.0
    segment_length: float | None = None
    low_frequency_cutoff: float = lattice_settings.LOW_FREQUENCY
    psd_file: FilePath | None = None
    asd_file: FilePath | None = None
    psd_model: str | None = None
    psd: Any = None
    bank_file: FilePath | None = None
    bank: Bank | None = None
    approximant: str | None = None
    mass_range: tuple[float, float] | None = None
    max_spin: float | None = None

    def __post_init__(self) -> None:
        self._at_most_one("psd_file", "asd_file", "psd_model", "psd")
        for lattice_setting in "mass_range", "max_spin":
            self._at_most_one("bank_file", "bank", lattice_setting)
        if self.approximant is not None and self.bank_file is None:
            raise InputError("--approximant applies to a table of templates; give --bank-file too")
        if self.bank is not None and not isinstance(self.bank, Bank):
            raise InputError("bank must be a TableBank or a Lattice; give a file as bank_file")
        for name in "gps_start_time", "gps_end_time":
            if getattr(self, name) is not None:
                require_finite(flag(name), getattr(self, name))

    def _at_most_one(self, *names: str) -> None:
        given = [name for name in names if getattr(self, name) is not None]
        if len(given) > 1:
            spelled = (name if name in _OBJECTS else flag(name) for name in given)
            raise InputError(f"{' and '.join(spelled)} exclude each other; give one")


def flag(keyword: str) -> str:
    """The command's name for a keyword of the library."""
    return "--" + keyword.replace("_", "-")


@dataclass(frozen=True)
class Loaded:
    """The problems, with what a record of the run must say of their origin.

    Attributes:
        settings: every keyword of `Inputs` that is no object, with the defaults filled in.
        origins: for the strain, the noise and the bank: what each was, and its SHA-256.
        paths: the strain files of a command that repeats the run; None if no command can.
    """

    problems: list[Problem]
    warnings: list[str]
    settings: dict[str, Any]
    origins: dict[str, Any]
    paths: list[str] | None


def problems(strain: Any, *, progress: bool = False, **inputs: Any) -> list[Problem]:
    """The `Problem` of each segment that `search` would search, given the same `Inputs`."""
    return load(strain, Inputs(**inputs), progress=progress).problems


def load(strain: Any, inputs: Inputs, *, progress: bool) -> Loaded:
    """Read and check what is quick first, so that a mistake does not wait for the lattice."""
    preparation = Preparation(
        sample_rate=inputs.sample_rate,
        low_frequency=inputs.low_frequency_cutoff,
        segment_length=inputs.segment_length,
    )
    data, strain_origin = _strain(strain, inputs)
    try:
        data = data.between(inputs.gps_start_time, inputs.gps_end_time)
        preparation.check(data)
    except InputError as error:
        raise InputError(f"{strain_origin['path'] or 'the strain'}: {error}") from error
    curve, noise_origin = _noise(inputs)
    bank, bank_origin = _bank(inputs, progress)
    prepared = preparation.prepare(data, bank, curve)
    settings = {f.name: getattr(inputs, f.name) for f in fields(inputs) if f.name not in _OBJECTS}
    settings["segment_length"] = 1 / prepared.problems[0].band.spacing
    if isinstance(bank, Lattice) and inputs.bank is None and inputs.bank_file is None:
        settings |= {"mass_range": bank.settings.mass_range, "max_spin": bank.settings.max_spin}
    origins = {"strain": [strain_origin], "noise": noise_origin, "bank": bank_origin}
    in_memory = strain_origin["path"] is None or inputs.psd is not None or inputs.bank is not None
    paths = None if in_memory else [strain_origin["path"]]
    return Loaded(prepared.problems, prepared.warnings, settings, origins, paths)


def _file_origin(path: FilePath) -> dict[str, Any]:
    with Path(path).open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    return {"kind": "file", "path": os.fspath(path), "sha256": digest}


def _origin(kind: str, *arrays: Any) -> dict[str, Any]:
    digest = hashlib.sha256(b"".join(np.asarray(array).tobytes() for array in arrays))
    return {"kind": kind, "path": None, "sha256": digest.hexdigest() if arrays else None}


def _strain(given: Any, inputs: Inputs) -> tuple[Strain, dict[str, Any]]:
    rate, start, detector = inputs.strain_sample_rate, inputs.strain_start_time, inputs.detector
    from_file = isinstance(given, str | os.PathLike)
    if from_file or isinstance(given, Strain):
        strain = read_strain(Path(given)) if from_file else given
    elif hasattr(given, "t0") and hasattr(given, "unit"):  # a GWpy TimeSeries
        named = getattr(given.channel, "ifo", None)
        strain = Strain(
            samples=given.value,
            sample_rate=float(given.sample_rate.to_value("Hz")),
            gps_start=float(given.t0.to_value("s")),
            detector=named or detector,
        )
    elif rate is None:
        raise InputError("an array of strain needs strain_sample_rate, in Hz")
    else:
        strain = Strain(samples=given, sample_rate=rate, gps_start=start or 0, detector=detector)
    facts = {
        "detector": strain.detector,
        "gps_start": strain.gps_start,
        "sample_rate": strain.sample_rate,
    }
    for (name, known), stated in zip(facts.items(), (detector, start, rate), strict=True):
        if stated is not None and stated != known:
            raise InputError(f"the strain's own {name} is {known}, but {stated} was given")
    origin = _file_origin(given) if from_file else _origin("array", strain.samples)
    return strain, origin | facts | {"duration": strain.duration}


def _noise(inputs: Inputs) -> tuple[NoiseCurve | str | None, dict[str, Any]]:
    for quantity, path in ("psd", inputs.psd_file), ("asd", inputs.asd_file):
        if path is not None:
            return read_noise(Path(path), quantity), _file_origin(path)
    if inputs.psd_model is not None:
        return model_name(inputs.psd_model), _origin("model")
    curve = inputs.psd
    if curve is None:
        return None, _origin("estimated")
    if not isinstance(curve, NoiseCurve):
        if not hasattr(curve, "frequencies") or not hasattr(curve, "unit"):
            raise InputError("psd must be a NoiseCurve(frequencies, psd) or a GWpy FrequencySeries")
        curve = NoiseCurve(curve.frequencies.to_value("Hz"), curve.value)
    return curve, _origin("array", curve.frequencies, curve.psd)


def _bank(inputs: Inputs, progress: bool) -> tuple[Bank, dict[str, Any]]:
    if inputs.bank_file is not None:
        bank = read_bank(Path(inputs.bank_file), approximant=inputs.approximant)
        origin = _file_origin(inputs.bank_file)
    else:
        bank = inputs.bank or cached_lattice(
            mass_range=inputs.mass_range or lattice_settings.MASS_RANGE,
            max_spin=lattice_settings.MAX_SPIN if inputs.max_spin is None else inputs.max_spin,
            low_frequency=inputs.low_frequency_cutoff,
            progress=progress,
        )
        origin = _origin("table", *bank.sources.columns)
        if isinstance(bank, Lattice):
            origin |= {"kind": "lattice", "sha256": bank.digest()}
    approximants = bank.approximants if isinstance(bank, TableBank) else None
    return bank, origin | {"templates": len(bank), "approximants": approximants}
