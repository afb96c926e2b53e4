"""An event's strain from the Gravitational Wave Open Science Center, through its client."""

import atexit
import hashlib
import json
import math
import re
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, suppress
from dataclasses import asdict
from pathlib import Path

import requests
from gwosc.api import v2

from gwqmf.errors import GwqmfError, InputError, OutputError
from gwqmf.io.atomic import atomic_path, require_writable
from gwqmf.io.gwosc.catalogue import CatalogBinary
from gwqmf.io.gwosc.download import Session, UnreachableError, download, is_cached
from gwqmf.io.gwosc.releases import EventRequest, Release, choose_release
from gwqmf.io.strain.files import open_strain
from gwqmf.io.strain.joining import crops_of, read_joined
from gwqmf.io.strain.recording import Span
from gwqmf.scratch import scratch_folder

INDEX_VERSION = 3
_LEAST_GAP = 0.01  # seconds

_uncached = ExitStack()  # the folders of downloads that the cache cannot take
atexit.register(_uncached.close)


def fetch_event(
    request: EventRequest, folder: Path, session: Session
) -> tuple[Release, dict[str, Path], list[str]]:
    """The release that `choose_release` picks, each URL's file in the cache `folder`, warnings."""
    _, version = request.name_and_version

    def entry(event: str, detectors: Iterable[str], span: Span) -> Path:
        times = [None if time is None else float(time) for time in span]
        chosen = sorted(detectors) or request.network
        return folder / f"{_key(session.host, event.lower(), chosen, times)}.json"

    asked, warnings = entry(request.event.strip(), request.detectors, request.span), []
    release = known = _remembered(asked, folder, request)
    try:
        # A release never changes, but a newer one may have come, or the run that it lacked.
        if not (release and version) or any(_gaps(release, _files(folder, release))):
            release = _ask(session, request)
    except UnreachableError:
        if known is None:
            raise
        release = known
        warnings.append(f"GWOSC cannot be reached, so the cached release {known.name} is used")
    files = {url: _fetched(session, url, path) for url, path in _files(folder, release).items()}
    for path in {asked, entry(release.name, release.urls, release.span)}:
        with suppress(GwqmfError), atomic_path(path, force=True) as scratch:
            record = asdict(release) | {"lead": request.lead(release.binary)}
            scratch.write_text(json.dumps([INDEX_VERSION, record, _key(record)]))
    if release.run:
        warnings.append(
            f"{release.name} has no files of its own for this span, so those of the run "
            f"{release.run} are used"
        )
    return release, files, [*warnings, *_gaps(release, files)]


def _gaps(release: Release, files: Mapping[str, Path]) -> Iterator[str]:
    """A warning for each part of the span that a detector's files do not hold."""
    for detector, urls in release.urls.items():
        recordings = (each for url in urls for each in open_strain(files[url]))
        held = sorted((c.gps_start, c.count / c.rate) for c in crops_of([*recordings], None, None))
        start, end = release.span
        reached = held[0][0] if start is None else start
        for first, seconds in [*held, (math.inf, 0)]:
            if end is not None:
                first = min(first, end)
            if reached + _LEAST_GAP <= first < math.inf:
                yield (
                    f"GWOSC has no file of {detector} from GPS {reached:.15g} to {first:.15g}, so "
                    f"that part of the span is not searched; {release.name} is at GPS "
                    f"{release.gps_time:.15g}"
                )
            reached = max(reached, first + seconds)


def _key(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:32]


def _files(folder: Path, release: Release) -> dict[str, Path]:
    """Where the file of each URL is kept. A run's files serve all its events."""
    owner = re.sub(r"[^A-Za-z0-9_-]", "_", release.run or release.name)[:40]
    urls = (url for own in release.urls.values() for url in own)
    return {url: folder / f"{owner}-{_key(url)}.hdf5" for url in urls}


def _remembered(entry: Path, folder: Path, request: EventRequest) -> Release | None:
    """What the same question was last answered with, if its files are still whole."""
    with suppress(OSError, ValueError, TypeError):
        version, record, key = json.loads(entry.read_bytes())
        if version == INDEX_VERSION and key == _key(record):
            binary = record["binary"] and CatalogBinary(**record["binary"])
            suits = record.pop("lead") == request.lead(binary) or request.span[0] is not None
            release = Release(**record | {"span": tuple(record["span"]), "binary": binary})
            if suits and all(map(is_cached, _files(folder, release).values())):
                return release
    return None


def _fetched(session: Session, url: str, path: Path) -> Path:
    if is_cached(path):
        return path
    try:
        require_writable(path, force=True)
    except OutputError:
        # A cache that cannot be written only costs time.
        path = _uncached.enter_context(scratch_folder(Path(tempfile.gettempdir()))) / path.name
    download(session, url, path, _read_all)
    return path


def _read_all(path: Path) -> None:
    read_joined(crops_of(open_strain(path), None, None))


def _ask(session: Session, request: EventRequest) -> Release:
    v2.JSON_CACHE.clear()  # the client would answer from it for as long as the process lives
    try:
        return choose_release(session, request)
    except InputError:
        raise
    except (requests.RequestException, LookupError, TypeError, ValueError, AttributeError) as error:
        raise UnreachableError(
            f"GWOSC at {session.host} gave an answer that is not understood ({error}); try later, "
            f"or fetch the strain elsewhere and give its file"
        ) from error
