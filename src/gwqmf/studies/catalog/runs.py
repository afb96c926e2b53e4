"""The runs on the data around one listed event."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, TypeVar

from gwqmf.api.search import search
from gwqmf.api.stages import prepare, scan
from gwqmf.emulation.hit import Event, Hit
from gwqmf.errors import InputError
from gwqmf.filtering.segment import Segment
from gwqmf.io.event_list import ListedEvent
from gwqmf.report.phrases import Record
from gwqmf.studies.kind import Row

MATCH_SECONDS = 0.2  # catalogues round their times to 0.1 s
_USUAL_FLOOR = 6.5  # little noise passes it in so short a time
AnyEvent = TypeVar("AnyEvent", bound=Event)


@dataclass
class EventRuns:
    """One listed event's row, a row for each event that is found, and why they may mislead.

    Attributes:
        results: the JSON of each run: "network", "alone", and "detect" if that could be made.
    """

    row: Row
    events: list[Row] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    results: dict[str, Record] = field(default_factory=dict)


def known(listed: ListedEvent) -> Row:
    """What the catalogue says."""
    return {"event": listed.name, "gps_time": listed.gps_time, "catalog_snr": listed.network_snr}


def searched(listed: ListedEvent, bank: Row, thresholds: Row, run: Row) -> EventRuns:
    """Search for the network's events, and for each detector's loudest, unvetted; then `detect`."""
    alone = search(listed.files, **bank, **thresholds, **run)
    alarms = [segment.loudest for segment in alone.segments if segment.signal]
    names = sorted({segment.detector or "" for segment in alone.segments})
    inputs: Row = bank | {"network": len(names) > 1}
    result = search(listed.files, find="events", **inputs, **thresholds, **run)
    events = result.events or ()
    merger = _merger(listed, events)
    row = known(listed) | {
        "detectors": " ".join(names),
        "found": bool(merger and not merger.vetoed),
        "snr": merger.snr if merger else None,
        "vetoed": merger.vetoed if merger else None,
        "false_events": sum(not (each.vetoed or each is merger) for each in events),
        "vetoed_events": sum(bool(each.vetoed) for each in events),
        "rounds": result.rounds,
        "queries": result.queries.this_run,
        "alone_found": any(_is_merger(listed, hit) for hit in alarms),
        "alone_false_events": sum(not _is_merger(listed, hit) for hit in alarms),
        "error": None,
        "missed_snr": None if merger else _loudest_snr(listed, inputs, run["workers"]),
    }
    runs = EventRuns(
        row,
        [_event_row(listed, each, each is merger) for each in events],
        [*result.untrusted, *(text for text in result.warnings if "bound of" in text)],
        {"network": result.to_dict(), "alone": alone.to_dict()},
    )
    _add_rate(runs, listed, bank | run)
    return runs


def _is_merger(listed: ListedEvent, hit: Hit) -> bool:
    return abs(hit.gps_time - listed.gps_time) <= MATCH_SECONDS


def _merger(listed: ListedEvent, events: tuple[AnyEvent, ...]) -> AnyEvent | None:
    near = (each for each in events if _is_merger(listed, each))
    return min(near, key=lambda each: (bool(each.vetoed), -each.snr), default=None)


def _add_rate(runs: EventRuns, listed: ListedEvent, settings: dict[str, Any]) -> None:
    """`detect` keeps its own thresholds, which are lower, so it may rate what a search missed."""
    from gwqmf.api.detect import detect  # a mistake in another study should not wait for Numba

    runs.row |= dict.fromkeys(("far", "far_is_limit", "detect_vetoed"))
    try:
        detection = detect(listed.files, **settings)
    except InputError as error:
        runs.cautions.append(f"it has no FAR and no cost, as detect refused it: {error}")
        return
    runs.results["detect"] = detection.to_dict()
    runs.cautions += [text for text in detection.untrusted if text not in runs.cautions]
    if event := _merger(listed, detection.events):
        rate = {"far": event.far, "far_is_limit": event.far_is_limit}
        runs.row |= {"detect_vetoed": event.vetoed} if event.vetoed else rate


def _loudest_snr(listed: ListedEvent, inputs: Row, workers: int | None) -> float | None:
    """Of any template near the listed time, by a classical scan; None if that is not searched."""
    snrs = []
    for segment in _near(listed, inputs):
        found = scan(segment, _USUAL_FLOOR, time_slides=False, workers=workers)
        if found.highest < _USUAL_FLOOR and len(segment.parts) > 1:
            # Under its floor a scan knows only single detectors, and the network is no quieter.
            floor = 0.99 * float(found.best_snrs.max())
            found = scan(segment, floor, time_slides=False, workers=workers) if floor else found
        snrs.append(float(found.best_snrs.max()))
    return max(snrs, default=None)


def _near(listed: ListedEvent, inputs: Row) -> Iterator[Segment]:
    for segment in prepare(listed.files, **inputs):
        middle = round((listed.gps_time - segment.gps_start) * segment.sample_rate)
        reach, (start, stop) = int(MATCH_SECONDS * segment.sample_rate), segment.span
        start, stop = max(middle - reach, start), min(middle + reach + 1, stop)
        if start < stop and len((near := segment.with_times(span=(start, stop))).searched):
            yield near


def _event_row(listed: ListedEvent, event: Event, is_merger: bool) -> Row:
    return {
        "event": listed.name,
        "seconds_after": event.gps_time - listed.gps_time,
        "is_merger": is_merger,
        "snr": event.snr,
        "loudest_detector": event.detector,
        "mass1": event.mass1,
        "mass2": event.mass2,
        "vetoed": event.vetoed,
    }
