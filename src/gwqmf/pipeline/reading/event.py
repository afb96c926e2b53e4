"""``--event``: the strain from GWOSC, with a span and a bank that suit the catalogue's masses."""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from gwqmf.banks import waveforms
from gwqmf.banks.bank import Bank
from gwqmf.banks.lattice.lattice import Lattice
from gwqmf.banks.lattice.settings import MASS_RANGE, MAX_SPIN
from gwqmf.banks.sources import Source
from gwqmf.execution.cache import cache_folder
from gwqmf.execution.progress import progress_bar
from gwqmf.io.gwosc.catalogue import CatalogBinary
from gwqmf.io.gwosc.download import Session
from gwqmf.io.gwosc.events import fetch_event
from gwqmf.io.gwosc.releases import SHORT_SECONDS, EventRequest, Release
from gwqmf.pipeline.inputs import Inputs

# Room around the catalogue's masses: light ones are known well, and each percent costs templates.
_LIGHT_ROOM, _HEAVY_ROOM = 1.05, 1.25
_SPIN_ROOM = 0.05
_EDGE_SECONDS = 5.0  # before a template, for the taper and the filters
_MOST_SECONDS = 2048  # as GWOSC's long files hold before their event


@dataclass(frozen=True)
class EventInput:
    """An event's files, with the `inputs` that fetch and search just them again.

    Attributes:
        origins: for each file's path, where it came from.
    """

    release: Release
    inputs: Inputs
    origins: dict[str, dict[str, Any]]
    warnings: list[str]

    def bank_warnings(self, bank: Bank) -> list[str]:
        """One if `bank` has no template for the catalogue's masses."""
        binary = self.release.binary
        if binary is None or _holds(bank, binary):
            return []
        return [
            f"the catalogue gives {self.release.name} {binary} in the detector's frame, which "
            f"this bank does not hold, so the event may be missed; without --bank-file and "
            f"--mass-range, a bank is fitted to it"
        ]


def open_event(inputs: Inputs, detectors: Sequence[str], *, progress: bool) -> EventInput:
    """Fetch ``inputs.event``. What the user chose of the span and the bank is kept."""
    given, low = (inputs.gps_start_time, inputs.gps_end_time), inputs.low_frequency_cutoff
    request = EventRequest(
        str(inputs.event), detectors, given, inputs.network, partial(_lead, low=low)
    )
    with progress_bar("Downloading", 100, "%", shown=progress) as bar:
        session = Session(
            tell=lambda text: bar.write(f"gwqmf: {text}", file=sys.stderr),
            advance=lambda share: bar.update(max(int(100 * share) - bar.n, 0)),
        )
        with session:
            release, files, warnings = fetch_event(request, cache_folder() / "gwosc", session)
    warnings += _span_warnings(release, inputs)
    start, end = release.span
    inputs = replace(
        inputs,
        event=release.name,
        detector=inputs.detector or ",".join(release.urls),
        gps_start_time=start,
        gps_end_time=end,
    )
    chosen = any(each is not None for each in (inputs.bank, inputs.bank_file, inputs.mass_range))
    if not chosen and release.binary and (fitted := fitted_lattice(release.binary)):
        (least, most), spin = fitted[0], fitted[1] if inputs.max_spin is None else inputs.max_spin
        inputs = replace(inputs, mass_range=(least, most), max_spin=spin)
        warnings.append(
            f"the bank is fitted to the catalogue's {release.binary} in the detector's frame: "
            f"--mass-range {least:g} {most:g} --max-spin {spin:g}"
        )
    facts = {"kind": "event", "event": release.name, "catalog": release.catalog, "run": release.run}
    origins = {str(path): facts | {"url": url} for url, path in files.items()}
    return EventInput(release, inputs, origins, warnings)


def fitted_lattice(binary: CatalogBinary) -> tuple[tuple[float, float], float] | None:
    """A mass range and a greatest spin; None if the default lattice holds the binary."""
    if binary.mass2 / _LIGHT_ROOM < MASS_RANGE[0]:
        masses = _rounded(binary.mass2 / _LIGHT_ROOM, binary.mass1 * _LIGHT_ROOM)
        return masses, min(round(abs(binary.chi_eff) + _SPIN_ROOM, 2), MAX_SPIN)
    if binary.mass1 * _HEAVY_ROOM > MASS_RANGE[1]:
        least = max(binary.mass2 / _HEAVY_ROOM**4, MASS_RANGE[0])
        return _rounded(least, binary.mass1 * _HEAVY_ROOM**2), MAX_SPIN
    return None


def _rounded(least: float, most: float) -> tuple[float, float]:
    """Outwards, to two digits, so that like events share a cached lattice."""
    down, up = (10.0 ** (math.floor(math.log10(mass)) - 1) for mass in (least, most))
    return round(math.floor(least / down) * down, 6), round(math.ceil(most / up) * up, 6)


def _lead(binary: CatalogBinary | None, low: float) -> float:
    """The seconds before the merger, in a span whose length is a power of two."""
    after, needed = SHORT_SECONDS / 2, 0.0
    if binary is not None:
        masses = binary.mass1 / _LIGHT_ROOM, binary.mass2 / _LIGHT_ROOM
        if (fitted := fitted_lattice(binary)) and fitted[0][0] < MASS_RANGE[0]:
            masses = fitted[0][0], fitted[0][0]
        needed = waveforms.duration(Source(*masses), low) + _EDGE_SECONDS
    return min(2.0 ** math.ceil(math.log2(max(needed, after) + after)), _MOST_SECONDS) - after


def _span_warnings(release: Release, inputs: Inputs) -> list[str]:
    (start, end), binary, low = release.span, release.binary, inputs.low_frequency_cutoff
    cure = "--gps-start-time and --gps-end-time choose another span"
    lasts = waveforms.duration(Source(binary.mass1, binary.mass2), low) if binary else 0.0
    length = f"{binary} last {lasts:.3g} s from {low:g} Hz"
    first, last = -math.inf if start is None else start, math.inf if end is None else end
    if not first <= release.gps_time <= last:
        return [f"{release.name} is at GPS {release.gps_time:.15g}, outside the span; {cure}"]
    if release.gps_time - first < lasts:
        before = f"{release.gps_time - first:.3g} s before it"
        return [f"{release.name} may be missed: its {length}, and the span starts {before}; {cure}"]
    if release.span == (inputs.gps_start_time, inputs.gps_end_time):
        return []
    fitted = inputs.gps_start_time is None and release.gps_time - first > SHORT_SECONDS
    why = f", as the catalogue's {length}" * fitted
    return [f"{last - first:g} s around {release.name} are searched{why}; {cure}"]


def _holds(bank: Bank, binary: CatalogBinary) -> bool:
    if isinstance(bank, Lattice):
        least, most = bank.settings.mass_range
        return least <= binary.mass2 * _LIGHT_ROOM and binary.mass1 / _LIGHT_ROOM <= most
    # A table need only have the chirp mass, to which heavy mergers are the least sensitive.
    own = (binary.mass1 * binary.mass2) ** 0.6 / (binary.mass1 + binary.mass2) ** 0.2
    offsets = np.abs(bank.sources.chirp_masses / own - 1)
    return not offsets.min() > min(0.05 + 0.004 * own, 0.3)
