"""The report of `search`."""

from collections.abc import Iterator

from gwqmf.mapping import Mapper, map_here
from gwqmf.report.page.markup import Markup, definitions, table, tag
from gwqmf.report.page.parts import framed, opening, whole_page
from gwqmf.report.page.plots import search_plots
from gwqmf.report.phrases import Record, count_text, probability_text
from gwqmf.report.result_view import ResultView
from gwqmf.report.text.hits import snr_text
from gwqmf.report.text.search import alarm_chance, search_rows, verdict
from gwqmf.report.text.table import number_text


def page(result: ResultView, mapper: Mapper = map_here) -> str:
    """The whole file."""
    return whole_page(verdict(result.to_dict()), fragment(result, mapper))


def fragment(result: ResultView, mapper: Mapper = map_here) -> Markup:
    """The report as one element, which can stand in a notebook."""
    record = result.to_dict()
    data = ["whitened_data", "q_transform", "noise_curve", "snr_series"]
    search = ["bank", "marking", *["amplification"] * bool(result._trace.calls), "queries"]
    drawn = search_plots(result, [*data, *search, "assumptions"], mapper)
    return framed(
        record,
        *_summary(record),
        *_events(record),
        tag("h2", "The data"),
        tag("div", *map(drawn.pop, data), class_="plots"),
        tag("h2", "The search"),
        tag("div", *map(drawn.pop, search), class_="plots"),
        tag("h2", "The paper's assumptions"),
        tag("div", _checks(record), drawn["assumptions"], class_="plots"),
        *_segments(record),
    )


def _summary(record: Record) -> Iterator[Markup]:
    hit, queries = record["candidate"] or record["loudest"], record["queries"]
    whose = "Loudest in the classical scan"
    if record["signal"]:
        whose = "Loudest event" if record["events"] else "Returned by this run"
    snr, unvetted = snr_text(hit), ", before any vetting" * (record["events"] is not None)
    cards = (
        (whose, snr[0].upper() + snr[1:], f"at GPS {hit['gps_time']:.3f}"),
        ("Cost of this run", f"{count_text(queries['this_run'])} queries", queries["unit"]),
        (
            "Probability of an alarm",
            alarm_chance(record),
            f"for a run of {record['algorithm']}{unvetted}",
        ),
    )
    yield from opening(record, verdict(record).capitalize(), cards)
    # The events have a table of their own.
    yield definitions(search_rows({**record, "events": None} if record["events"] else record))


def _events(record: Record) -> Iterator[Markup]:
    """Nothing unless events were asked for and found."""
    if not (events := record["events"]):
        return
    kept = sum(not event["vetoed"] for event in events)
    names = sorted({name for event in events for name in event["detectors"]})
    yield tag("h2", "Events")
    yield tag(
        "p",
        f"{kept:,} kept and {len(events) - kept:,} vetoed, in {record['rounds']:,} rounds. "
        f"The masses are the best template's, in solar masses in the detector's frame.",
    )
    heads = "GPS time", "Verdict", "SNR", *names, "Masses", "Chi-squared", "Reason for the veto"
    yield tag("div", table(heads, (_event_row(event, names) for event in events)), class_="events")


def _event_row(event: Record, names: list[str]) -> list[str]:
    shares, known = event["detectors"], event["mass1"] is not None
    return [
        f"{event['gps_time']:.3f}",
        "vetoed" if event["vetoed"] else tag("strong", "kept"),
        f"{event['snr']:.1f}",
        *(number_text(shares.get(name, {}).get("snr"), ".1f") for name in names),
        f"{event['mass1']:.3g} + {event['mass2']:.3g}" if known else "-",
        number_text(event["reduced_chisq"], ".2f"),
        event["vetoed"] or "",
    ]


def _checks(record: Record) -> Markup:
    facts = [segment["problem"] for segment in record["segments"]]
    mean, variance = (
        max(abs(each["moments"][f"{name}_{p}"]) for each in facts for p in ("real", "imaginary"))
        for name in ("mean", "variance")
    )
    loudest, ceiling = (
        max(each["lemma_1"][name] / each["lemma_1"]["bound"] for each in facts)
        for name in ("loudest", "ceiling")
    )

    def check(name: str, value: float, limit: float, otherwise: str = "FAILS") -> list[str]:
        shown = "holds" if value <= limit else tag("strong", otherwise)
        return [name, f"{value:.3g}", f"{limit:g}", shown]

    rows = [
        ["Assumption 1: oracles for the data and templates", "", "", "assumed"],
        check("Assumption 2: mean of the whitened data", mean, 1),
        check("Assumption 2: their variance", variance, 4),
        check("Lemma 1: the loudest cell's variance over the bound", loudest, 1),
        check("Lemma 1: a ceiling for all cells over the bound", ceiling, 1, "not shown"),
        ["gamma, expected to be of order 1", f"{record['problem']['gamma']:.3g}", "", ""],
    ]
    note = "The numbering is that of arXiv:2205.05966."
    if len(facts) > 1:
        failed = sum(not each["assumption_2"] for each in facts)
        note += (
            f" Each value is the worst of {len(facts):,} segments; "
            f"Assumption 2 fails in {failed or 'none'} of them."
        )
    heads = "Check", "Measured", "Limit", "Result"
    return tag("div", table(heads, rows), tag("p", note, class_="quiet"))


def _segments(record: Record) -> Iterator[Markup]:
    segments = record["segments"]
    if len(segments) == 1:
        return
    alarms = sum(segment["signal"] for segment in segments)
    yield tag("h2", "Segments")
    yield tag("p", f"{alarms:,} of {len(segments):,} raised the alarm. The loudest come first.")
    rows = (
        [
            each["detector"] or "",
            tag("strong", "yes") if each["signal"] else "no",
            f"{each['loudest']['snr']:.2f}",
            f"{each['gps_start']:.1f}",
            f"{each['gps_end'] - each['gps_start']:.1f}",
            probability_text(each["alarm_probability"]),
            count_text(each["queries"]["this_run"]),
            "holds" if each["problem"]["assumption_2"] else tag("strong", "FAILS"),
        ]
        for each in sorted(segments, key=lambda each: -each["loudest"]["snr"])
    )
    heads = "Detector", "Alarm", "Loudest SNR", "GPS start", "Seconds", "Probability", "Queries"
    yield tag("div", table([*heads, "Assumption 2"], rows), class_="segments")
