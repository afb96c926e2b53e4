"""Waveforms and their lengths, from LALSimulation."""

from collections.abc import Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from functools import cache

import lal
import lalsimulation
import numpy as np

from gwqmf.arrays import ComplexArray, FloatArray
from gwqmf.errors import InputError
from gwqmf.filtering.bank import Band
from gwqmf.filtering.sources import Source, Sources

DEFAULT_APPROXIMANT = "IMRPhenomD"
SPA = "SPAtmplt"  # PyCBC's name for TaylorF2 up to the last stable orbit
MEGAPARSEC = 1e6 * lal.PC_SI


@contextmanager
def quiet_lal() -> Iterator[None]:
    """Keep LAL's own error lines off standard error; its exceptions still arrive."""
    level = lal.GetDebugLevel()
    lal.ClobberDebugLevel(0)
    try:
        yield
    finally:
        lal.ClobberDebugLevel(level)


@cache
def _approximants() -> dict[str, int]:
    with quiet_lal():
        numbers = range(lalsimulation.NumApproximants)
        usable = [n for n in numbers if lalsimulation.SimInspiralImplementedFDApproximants(n)]
        found = {lalsimulation.GetStringFromApproximant(number): number for number in usable}
    return {**found, SPA: lalsimulation.TaylorF2}


def approximant_name(name: str) -> str:
    """The approximant's own spelling of `name`, which may be in any letter case."""
    names = {known.lower(): known for known in _approximants()}
    key = name.strip().lower()
    if key not in names:
        close = [names[match] for match in get_close_matches(key, names, 3)]
        raise InputError(
            f"{name!r} is no frequency-domain approximant of LALSimulation; choose one with "
            f"--approximant, such as {', '.join(close or [DEFAULT_APPROXIMANT])}"
        )
    return names[key]


def last_stable_orbit(total_mass: float) -> float:
    """The wave's frequency in Hz at Schwarzschild's innermost stable circular orbit."""
    return 1 / (6**1.5 * np.pi * total_mass * lal.MTSUN_SI)


def waveform(source: Source, approximant: str, band: Band) -> ComplexArray:
    """The plus polarisation at 1 Mpc, face on, with the merger at time 0, in `band`."""
    start, top = band.first * band.spacing, band.bins * band.spacing
    if approximant == SPA:
        top = min(top, last_stable_orbit(source.mass1 + source.mass2))
    strain = np.zeros(band.bins, dtype=np.complex128)
    if top <= start:
        return strain
    masses = source.mass1 * lal.MSUN_SI, source.mass2 * lal.MSUN_SI
    spins = 0.0, 0.0, source.spin1z, 0.0, 0.0, source.spin2z
    orbit = MEGAPARSEC, 0.0, 0.0, 0.0, 0.0, 0.0  # distance, then angles and eccentricity
    grid = band.spacing, start, top, start  # the last is the reference frequency
    try:
        with quiet_lal():
            plus, _ = lalsimulation.SimInspiralChooseFDWaveform(
                *masses, *spins, *orbit, *grid, None, _approximants()[approximant]
            )
    except RuntimeError as error:
        raise InputError(
            f"{approximant} cannot make masses {source.mass1:g} and {source.mass2:g} with spins "
            f"{source.spin1z:g} and {source.spin2z:g} from {band.low:g} Hz ({error})"
        ) from error
    values = plus.data.data[band.first : band.bins]
    strain[band.first : band.first + len(values)] = values
    # An epoch of whole periods, which most approximants give, shifts nothing.
    turns = float(plus.epoch) * band.spacing
    if abs(turns - round(turns)) > 1e-8 * band.spacing:
        strain *= np.exp(-2j * np.pi * float(plus.epoch) * band.frequencies)
    return strain


def durations(sources: Sources, low_frequency: float) -> FloatArray:
    """LALSimulation's upper bound on the seconds from `low_frequency` to the merger."""
    masses = sources.mass1 * lal.MSUN_SI, sources.mass2 * lal.MSUN_SI
    chirp = np.vectorize(lalsimulation.SimInspiralChirpTimeBound, otypes=[float])
    merge = np.vectorize(lalsimulation.SimInspiralMergeTimeBound, otypes=[float])
    return chirp(float(low_frequency), *masses, sources.spin1z, sources.spin2z) + merge(*masses)
