"""Waveforms and their lengths, from LALSimulation."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from difflib import get_close_matches
from functools import cache
from itertools import product
from types import MappingProxyType
from typing import Any

import lal
import lalsimulation
import numpy as np
import scipy.fft

from gwqmf.arrays import ComplexArray, FloatArray
from gwqmf.banks.extras import IN_PLANE, lal_dictionary
from gwqmf.banks.sources import Source, Sources
from gwqmf.detector.band import Band
from gwqmf.errors import InputError

DEFAULT_APPROXIMANT = "IMRPhenomD"
SPA = "SPAtmplt"  # PyCBC's name for TaylorF2 up to the last stable orbit
MEGAPARSEC = 1e6 * lal.PC_SI
_NEEDS_DATA = re.compile(r"ROM|Sur|surrogate")
# These need more than masses and aligned spins, and most crash the process without it.
_NEEDS_MORE = {
    "NR_hdf5",
    "ExternalPython",
    "PhenSpinTaylor",
    "PhenSpinTaylorRD",
    "SpinTaylorT4Fourier",
    "SpinTaylorT5Fourier",
    "TEOBResum_ROM",
}
# LALSimulation would run these inspirals on to any frequency, far past their merger.
_ENDLESS = re.compile(f"TaylorF2|{SPA}")
_MULTIBANDED = ("IMRPhenomXHM", "IMRPhenomXPHM")
# Their modes (l, m), as the l of each |m|. Those of one |m| keep step, and the others beat.
MODES = {2: (2, 3), 1: (2,), 3: (3,), 4: (4,)}
_PLAIN: Mapping[str, float] = MappingProxyType({})
_RINGDOWN_HZ = 2e4  # over the total mass in solar masses: above any usual remnant's frequency
_MOST_SAMPLES = 2**26  # of a waveform in the time domain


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
def approximants() -> dict[str, int]:
    """LALSimulation's number for each model that can be used."""
    with quiet_lal():
        found = {
            lalsimulation.GetStringFromApproximant(number): number
            for number in range(lalsimulation.NumApproximants)
            if lalsimulation.SimInspiralImplementedFDApproximants(number)
            or lalsimulation.SimInspiralImplementedTDApproximants(number)
        }
    found = {name: number for name, number in found.items() if name not in _NEEDS_MORE}
    return {**found, SPA: lalsimulation.TaylorF2}


def approximant_name(name: str) -> str:
    """The approximant's own spelling of `name`, which may be in any letter case."""
    names = {known.lower(): known for known in approximants()}
    key = name.strip().lower()
    if key not in names:
        close = [names[match] for match in get_close_matches(key, names, 3)]
        raise InputError(
            f"{name[:80]!r} is no approximant of LALSimulation that gwqmf can use; choose one "
            f"with `approximant`, such as {', '.join(close or [DEFAULT_APPROXIMANT])}"
        )
    return names[key]


@cache
def require_data(approximant: str) -> None:
    """Refuse a reduced-order model or a surrogate whose data files are not installed."""
    if not _NEEDS_DATA.search(approximant):
        return
    # A tidal model crashes without the data of the model that it extends.
    tried = approximant.partition("_NRTidal")[0]
    # Each such model covers at least one of these.
    for mass1, mass2, low in (40, 35, 30), (1.6, 1.4, 300), (8, 1.4, 300):
        with suppress(InputError):
            waveform(Source(mass1, mass2), tried, Band(0.25, 4096, low))
            return
    raise InputError(
        f"{approximant} needs LALSuite's extra data, which were not found; install "
        f"lalsuite-waveform-data and name its folder in LAL_DATA_PATH, or choose another model "
        f"with `approximant`, such as {DEFAULT_APPROXIMANT}"
    )


def final_frequency(source: Source, approximant: str) -> float:
    """Where a template ends that has no `f_final`, in Hz; infinite if the model ends by itself."""
    if not _ENDLESS.search(approximant):
        return math.inf
    # At Schwarzschild's innermost stable circular orbit.
    return 1 / (6**1.5 * np.pi * (source.mass1 + source.mass2) * lal.MTSUN_SI)


def _bodies(source: Source, extras: Mapping[str, float]) -> tuple[float, ...]:
    """The masses and spins, as LALSimulation's calls take them."""
    first = extras.get("spin1x", 0.0), extras.get("spin1y", 0.0), source.spin1z
    second = extras.get("spin2x", 0.0), extras.get("spin2y", 0.0), source.spin2z
    return source.mass1 * lal.MSUN_SI, source.mass2 * lal.MSUN_SI, *first, *second


def _settings(approximant: str, extras: Mapping[str, float], m: int | None = None) -> Any:
    """LALSimulation's dictionary, for all the modes or those of one |`m`|.

    Its multibanding moves the modes by 1e-4 or so, and only on a whole grid, so that the scan could
    not use `sampled`. It is left out if `extras` say so, and for a binary that does not precess and
    is seen along its axis, which shows only the modes of m = 2.
    """
    tilted = any(extras.get(name) for name in ("inclination", *IN_PLANE)) if extras else False
    if approximant not in _MULTIBANDED or (tilted and extras.get("multibanding", 1)):
        return lal_dictionary(extras) if extras else None
    dictionary = lal_dictionary(extras) or lal.CreateDict()
    lalsimulation.SimInspiralWaveformParamsInsertPhenomXHMThresholdMband(dictionary, 0)
    lalsimulation.SimInspiralWaveformParamsInsertPhenomXPHMThresholdMband(dictionary, 0)
    if m or not tilted:
        modes, m = lalsimulation.SimInspiralCreateModeArray(), m or 2
        for degree, order in product(MODES[m], (m, -m)):
            lalsimulation.SimInspiralModeArrayActivateMode(modes, degree, order)
        lalsimulation.SimInspiralWaveformParamsInsertModeArray(dictionary, modes)
    return dictionary


def sampled(
    source: Source,
    approximant: str,
    frequencies: Any,
    reference: float,
    extras: Mapping[str, float] = _PLAIN,
    m: int | None = None,
) -> ComplexArray:
    """`waveform` at a REAL8Vector of `frequencies`, with no end. It starts at `reference` Hz.

    With `m`, it is only those of the `MODES`.

    Raises:
        RuntimeError: LALSimulation cannot give this waveform at chosen frequencies.
    """
    if "eccentricity" in extras or "long_asc_nodes" in extras:
        raise RuntimeError("this orbit cannot be sampled")
    plus, _ = lalsimulation.SimInspiralChooseFDWaveformSequence(
        extras.get("coa_phase", 0.0),
        *_bodies(source, extras),
        extras.get("f_ref", reference),
        MEGAPARSEC,
        extras.get("inclination", 0.0),
        _settings(approximant, extras, m),
        approximants()[approximant],
        frequencies,
    )
    return plus.data.data


def waveform(
    source: Source,
    approximant: str,
    band: Band,
    extras: Mapping[str, float] = _PLAIN,
    final: float | None = None,
) -> ComplexArray:
    """The plus polarisation at 1 Mpc, with the merger at time 0, in `band`.

    It is seen face on, unless `extras` say otherwise. It is 0 above `final` Hz, which is by
    default the `final_frequency`.
    """
    start, top = band.first * band.spacing, band.bins * band.spacing
    final = final_frequency(source, approximant) if final is None else final
    stop = min(int(min(final, top) / band.spacing) + 1, band.bins)
    strain = np.zeros(band.bins, dtype=np.complex128)
    if stop <= band.first:
        return strain
    # Other models are cut afterwards, as some place their merger by the highest frequency.
    if _ENDLESS.search(approximant):
        top = stop * band.spacing
    orbit = ("inclination", "coa_phase", "long_asc_nodes", "eccentricity", "mean_per_ano")
    binary = *_bodies(source, extras), MEGAPARSEC, *(extras.get(name, 0.0) for name in orbit)
    number = approximants()[approximant]
    model = extras.get("f_ref", start), _settings(approximant, extras), number
    try:
        with quiet_lal():
            if lalsimulation.SimInspiralImplementedFDApproximants(number):
                plus, _ = lalsimulation.SimInspiralChooseFDWaveform(
                    *binary, band.spacing, start, top, *model
                )
                spectrum = plus.data.data
            else:
                plus, spectrum = _transformed(binary, model, source.mass1 + source.mass2, band)
    except RuntimeError as error:
        data = "; it needs LALSuite's extra data" * bool(_NEEDS_DATA.search(approximant))
        raise InputError(
            f"{approximant} cannot make masses {source.mass1:g} and {source.mass2:g} with spins "
            f"{source.spin1z:g} and {source.spin2z:g} from {band.low:g} Hz ({error}){data}"
        ) from error
    values = spectrum[band.first : stop]
    strain[band.first : band.first + len(values)] = values
    # An epoch of whole periods, which most approximants give, shifts nothing.
    turns = float(plus.epoch) * band.spacing
    if abs(turns - round(turns)) > 1e-8 * band.spacing:
        strain *= np.exp(-2j * np.pi * float(plus.epoch) * band.frequencies)
    return strain


def _transformed(
    binary: tuple[float, ...], model: tuple[float, Any, int], total_mass: float, band: Band
) -> tuple[Any, ComplexArray]:
    """A time-domain waveform, which LALSimulation tapers in under the band, and its transform."""
    start, top = band.first * band.spacing, band.bins * band.spacing
    # A model refuses a rate under its ringdown, or aliases at one.
    least = max(math.ceil(math.log2(min(_RINGDOWN_HZ / total_mass, 8192) / top)), 0)
    for doublings in range(least, least + 4):
        count = 2 * band.bins << doublings
        if count > _MOST_SAMPLES:
            raise RuntimeError("its time series would be too long; lower `segment_length`")
        step = 1 / (count * band.spacing)
        try:
            plus, _ = lalsimulation.SimInspiralTD(*binary, step, start, *model)
            break
        except RuntimeError:
            if doublings == least + 3:
                raise
    # Folding a series that is too long leaves its transform on the grid as it is.
    series = plus.data.data
    folded = np.pad(series, (0, -len(series) % count)).reshape(-1, count).sum(axis=0)
    return plus, scipy.fft.rfft(folded)[: band.bins] * step


def durations(sources: Sources | Source, low_frequency: float) -> FloatArray:
    """LALSimulation's upper bound on the seconds from `low_frequency` to the merger."""
    masses = sources.mass1 * lal.MSUN_SI, sources.mass2 * lal.MSUN_SI
    chirp = np.vectorize(lalsimulation.SimInspiralChirpTimeBound, otypes=[float])
    merge = np.vectorize(lalsimulation.SimInspiralMergeTimeBound, otypes=[float])
    return chirp(float(low_frequency), *masses, sources.spin1z, sources.spin2z) + merge(*masses)


def duration(source: Source, low_frequency: float) -> float:
    """`durations` for one binary."""
    return float(durations(source, low_frequency))
