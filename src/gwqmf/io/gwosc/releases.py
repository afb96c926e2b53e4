"""Which release of an event is searched, and which files hold its strain."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple
from urllib.parse import quote

import requests
from gwosc import locate
from gwosc.api import v2

from gwqmf.errors import InputError
from gwqmf.io.gwosc.catalogue import (
    CatalogBinary,
    Row,
    binary_of,
    event_releases,
    optional_page,
    release_name,
)
from gwqmf.io.gwosc.download import Session
from gwqmf.io.strain.recording import Span

SAMPLE_RATE = 4096
SHORT_SECONDS = 32  # GWOSC's short files, which have the event in their middle
_SHORT_SIDE = 14  # seconds that such a file holds at least on either side of it
_MOST_SECONDS = 8 * 4096  # of a run's files
_EVENT = re.compile(r"(\w[\w.+]*(?:-[^\Wv][\w.+]*)*)(?:-v(\d{1,4}))?", re.IGNORECASE)


@dataclass(frozen=True)
class EventRequest:
    """What is wanted of an event.

    Attributes:
        event: its name, with a suffix such as -v2 if one release is wanted.
        detectors: none stands for all that have data, if this is for a `network`.
        lead: the seconds of data to take before the merger, where `span` has no start.
    """

    event: str
    detectors: Sequence[str]
    span: Span
    network: bool
    lead: Callable[[CatalogBinary | None], float]

    @property
    def name_and_version(self) -> tuple[str, int | None]:
        """The two parts of `event`."""
        if not (parts := _EVENT.fullmatch(self.event.strip())):
            raise InputError(f"`event` {self.event!r} is no event's name; write it like GW150914")
        return parts[1], int(parts[2]) if parts[2] else None


@dataclass(frozen=True, kw_only=True)
class Release:
    """One version of an event, such as GW150914-v3, with the files that hold the GPS `span`.

    Attributes:
        run: the observing run whose files stand in for the release's own, if any do.
    """

    name: str
    catalog: str
    gps_time: float
    binary: CatalogBinary | None
    span: Span
    urls: dict[str, list[str]]
    run: str | None


class _File(NamedTuple):
    seconds: float
    start: float
    url: str


def choose_release(session: Session, request: EventRequest) -> Release:
    """The newest release that has strain of its own, or else the newest with its run's files."""
    event, version = request.name_and_version
    rows = every = event_releases(session, event)
    if version is not None:
        rows = [row for row in every if int(row["version"]) == version]
        if not rows:
            raise InputError(
                f"GWOSC has no release {every[0]['name']}-v{version}; choose among "
                f"{', '.join(map(release_name, reversed(every)))}"
            )
    observing = sorted({name for row in rows for name in row["detectors"]})
    wanted = request.detectors or observing * request.network
    if not wanted or {*wanted} - {*observing}:
        raise InputError(
            f"{rows[0]['name']} has strain of {', '.join(observing) or 'no detector'}; choose "
            f"with `detector`" + ", or take all with `network`" * (not request.network)
        )
    row, own = _with_strain(session, rows, wanted, all if request.detectors else any)
    gps, binary = float(row["gps"]), binary_of(every)
    span, urls = _from_own_files(own, request, gps, request.lead(binary))
    run = None
    if not urls:
        start, end = span = _filled(request.span, gps, request.lead(binary))
        run, urls = _from_run(session, row, [*own] or wanted, start, end)
        # A run that is not out yet leaves the event's own files, as far as they reach.
        if not urls or {*own} - {*urls}:
            run, urls = None, {name: _overlapping(files, start, end) for name, files in own.items()}
        urls = {name: found for name, found in urls.items() if found}
        needed = request.detectors if urls else wanted
        if missing := [name for name in needed if name not in urls]:
            raise InputError(
                f"GWOSC has no strain of {', '.join(missing)} from GPS {start:.15g} to {end:.15g}"
            )
    return Release(
        name=release_name(row),
        catalog=str(row.get("catalog")),
        gps_time=gps,
        binary=binary,
        span=span,
        urls=urls,
        run=run,
    )


def _with_strain(
    session: Session,
    rows: Sequence[Row],
    detectors: Sequence[str],
    enough: Callable[[list[bool]], bool],
) -> tuple[Row, dict[str, list[_File]]]:
    """The first release with files of `enough` of the detectors; else the first, with none."""
    # The older interface is asked last, as it alone may list a run's long files under a release.
    for files_of in _listed_files, _older_files:
        for row in rows:
            files = {name: files_of(session, row, name) for name in detectors}
            if enough([bool(found) for found in files.values()]):
                return row, {name: sorted(found) for name, found in files.items() if found}
    return rows[0], {}


def _listed_files(session: Session, row: Row, detector: str) -> list[_File]:
    files = v2.fetch_event_strain_data(
        release_name(row), detector=detector, sample_rate=SAMPLE_RATE, **session.keywords
    )
    return [
        _File(file["duration"], file["gps_start"], file["download_url"])
        for file in files
        if file["detector"] == detector
    ]


def _older_files(session: Session, row: Row, detector: str) -> list[_File]:
    """Some discovery papers' files are listed in version 1 of the interface only."""
    path = quote(f"/eventapi/json/{row['catalog']}/{row['name']}/v{row['version']}/")
    return [
        _File(file["duration"], file["GPSstart"], file["url"])
        for event in optional_page(session, path).get("events", {}).values()
        for file in event.get("strain") or []
        if (file["detector"], file["sampling_rate"], file["format"])
        == (detector, SAMPLE_RATE, "hdf5")
    ]


def _filled(span: Span, gps: float, lead: float) -> tuple[float, float]:
    start, end = span
    if end is None:
        end = max(round(gps), round(gps) if start is None else start) + SHORT_SECONDS / 2
    return min(round(gps), end) - lead if start is None else start, end


def _from_own_files(
    own: dict[str, list[_File]], request: EventRequest, gps: float, lead: float
) -> tuple[Span, dict[str, list[str]]]:
    """The span to search, and each detector's shortest file that holds it; none if one lacks it."""
    span, whole = request.span, _filled(request.span, gps, lead)
    if span[0] is None and lead > SHORT_SECONDS / 2:
        span = whole
    # A short file stands for the open ends of a span, although it is not quite centred.
    times = [gps - _SHORT_SIDE, gps + _SHORT_SIDE, *(time for time in span if time is not None)]
    if short := _holding(own, times, SHORT_SECONDS):
        return span, short
    return whole if span == (None, None) else span, _holding(own, whole, math.inf)


def _holding(
    own: dict[str, list[_File]], times: Sequence[float], longest: float
) -> dict[str, list[str]]:
    urls = {
        name: [
            file.url
            for file in files
            if file.seconds <= longest and all(0 <= t - file.start <= file.seconds for t in times)
        ][:1]
        for name, files in own.items()
    }
    return urls if all(urls.values()) else {}


def _overlapping(files: Sequence[_File], start: float, end: float) -> list[str]:
    longest = [file for file in files if file.seconds == files[-1].seconds]
    return [file.url for file in longest if start - file.seconds < file.start < end]


def _from_run(
    session: Session, row: Row, detectors: Sequence[str], start: float, end: float
) -> tuple[str | None, dict[str, list[str]]]:
    """The run's name, and the files of each detector that has any."""
    if not 0 < end - start <= _MOST_SECONDS:
        raise InputError(
            f"the span runs from GPS {start:.15g} to {end:.15g}, and `event` fetches up to "
            f"{_MOST_SECONDS:,} s; change `gps_start_time` or `gps_end_time`"
        )
    run = v2.fetch_event_version(release_name(row), **session.keywords).get("run")
    urls = {}
    for name in detectors:
        with suppress(requests.HTTPError):
            keywords = {"sample_rate": SAMPLE_RATE, **session.keywords}
            if found := locate.get_run_urls(run, name, start, math.ceil(end), **keywords):
                urls[name] = list(found)
    return run, urls
