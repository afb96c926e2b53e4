"""Search the data around published events, and compare what is found with the catalogue."""

from collections.abc import Iterator, Sequence
from typing import Any

from gwqmf.report.phrases import Record, counts_alike
from gwqmf.report.text.detect import far_text
from gwqmf.report.text.estimate import duration_text
from gwqmf.report.text.search import EMULATED
from gwqmf.report.text.table import number_text, table_lines
from gwqmf.studies.catalog.numbers import compute
from gwqmf.studies.catalog.runs import MATCH_SECONDS
from gwqmf.studies.drawing import Figure, canvas
from gwqmf.studies.kind import SEED_FLAG, StudyKind


def _text(study: Record) -> Iterator[str]:
    least = study["settings"]["least_snr"]
    for key, name in ("network", "The network, vetted"), ("alone", "Each detector alone, unvetted"):
        tally = study[key]
        yield (
            f"{name}: {tally['loud_found']} of {study['loud']} events from SNR {least:g} up, "
            f"{tally['found']} of all {study['stretches']}, and {tally['false_events']} false."
        )
    yield from (EMULATED, "")
    heads = "event", "detectors", "network", "alone", "catalogue SNR", "SNR", "false", "vetoed"
    rows = sorted(study["tables"]["stretches"], key=lambda row: -(row["catalog_snr"] or 0))
    yield from table_lines(heads, map(_cells, rows), names=4)
    if any(row["missed_snr"] for row in rows):
        yield (
            f"An SNR in brackets was not returned. It is the classical scan's loudest within "
            f"{MATCH_SECONDS:g} s of the catalogue's time, and may be noise."
        )
    yield from ("", "What 'gwqmf detect' makes of the same data, at its own thresholds:", "")
    yield from _detections(rows)
    yield (
        "The false-alarm rate (FAR) is from each event's own data; < marks the least that they "
        "can show."
    )
    if any(row["toffolis"] for row in rows):
        yield (
            f"The costs are those of the emulated run of {study['settings']['algorithm']} on the "
            f"machine {study['machine']}, without time slides. The JSON has their assumptions."
        )


def _detections(rows: Sequence[Record]) -> list[str]:
    columns = {"event": [row["event"] for row in rows], "FAR a year": list(map(_rate, rows))}
    for key in "toffolis", "logical_qubits", "physical_qubits", "seconds":
        if any(values := [row[key] for row in rows]):
            written = duration_text if key == "seconds" else counts_alike(filter(None, values))
            head = {"toffolis": "Toffolis", "seconds": "run time"}.get(key, key.replace("_", " "))
            columns[head] = [written(value) if value else "-" for value in values]
    return table_lines(list(columns), zip(*columns.values(), strict=True))


def _rate(row: Record) -> str:
    if row["far"] is not None:
        return far_text(row)
    return "vetoed" if row["detect_vetoed"] else "-"


def _cells(row: Record) -> list[str]:
    network = "found" if row["found"] else "vetoed" if row["vetoed"] else "missed"
    alone = ["found"] * bool(row["alone_found"]) + ["false"] * bool(row["alone_false_events"])
    return [
        row["event"],
        row["detectors"] or "-",
        "not searched" if row["error"] else network,
        ", ".join(alone) or "missed",
        number_text(row["catalog_snr"], ".1f"),
        f"({row['missed_snr']:.1f})" if row["missed_snr"] else number_text(row["snr"], ".1f"),
        *(number_text(row[key], "d") for key in ("false_events", "vetoed_events")),
    ]


def draw(study: Record) -> Figure:
    """One line for each event: the catalogue's SNR, and all that the search found there."""
    stretches = sorted(study["tables"]["stretches"], key=lambda row: row["catalog_snr"] or 0)
    lines = {row["event"]: place for place, row in enumerate(stretches)}
    figure, (axes,) = canvas.blank(inches=(7, min(1.5 + 0.24 * len(stretches), 60)))
    rated = [row for row in stretches if row["catalog_snr"]]
    snrs, places = [row["catalog_snr"] for row in rated], [lines[row["event"]] for row in rated]
    axes.plot(snrs, places, "o", mfc="none", mec=canvas.INK, markersize=9, label="catalogue")
    # By whether it is the merger, and whether it was kept.
    kinds: dict[tuple[bool, bool], dict[str, Any]] = {
        (True, True): {"label": "merger, found", "marker": "o", "color": canvas.BLUE},
        (True, False): {"label": "merger, vetoed", "marker": "X", "color": canvas.ORANGE},
        (False, True): {"label": "false event", "marker": "s", "color": canvas.VERMILION},
        (False, False): {"label": "other, vetoed", "marker": "x", "color": canvas.GREY},
    }
    for kind, style in kinds.items():
        own = [r for r in study["tables"]["events"] if (r["is_merger"], not r["vetoed"]) == kind]
        snrs, places = [row["snr"] for row in own], [lines[row["event"]] for row in own]
        axes.plot(snrs, places, linestyle="none", markersize=5.5, **style)
    if missed := [row for row in stretches if row["missed_snr"]]:
        snrs, places = (
            [row["missed_snr"] for row in missed],
            [lines[row["event"]] for row in missed],
        )
        axes.plot(snrs, places, "|", color=canvas.INK, markersize=7, label="missed: loudest there")
    settings = study["settings"]
    canvas.draw_thresholds(axes.axvline, settings["rho_soft"], settings["rho_hard"])
    axes.set(xscale="log", xlabel="Network SNR", ylim=(-0.7, len(stretches) - 0.3))
    axes.set_yticks(range(len(stretches)), [canvas.literal(row["event"], 20) for row in stretches])
    axes.tick_params(axis="y", labelsize="small")
    canvas.plain_ticks(axes.xaxis)
    canvas.legend_above(axes, 4)
    return figure


STUDY = StudyKind(
    name="catalog",
    summary="published events: which are found, their false-alarm rates and costs",
    compute=compute,
    flags={
        "folder": ("DIR", "holds EVENTS.tsv, and a folder of strain files for each of its events"),
        "algorithm": ("NAME", "as for search; detect and the costs take it too"),
        "mass_range": (("LOW", "HIGH"), "the lattice's component masses"),
        "bank_file": ("FILE", "a bank to use in place of that lattice"),
        "rho_soft": ("SNR", "the searches never alarm under this; detect has its own"),
        "rho_hard": ("SNR", "alarm from this up"),
        "least_snr": ("SNR", "in the catalogue, from which events are also counted apart"),
        "machine": ("NAME", "for the costs: a preset or a TOML file, as for estimate"),
        "seed": SEED_FLAG,
        "workers": ("N", "local processes that share the scans (default: one for each core)"),
    },
    tables=("stretches", "events"),
    text=_text,
    draw=draw,
    keeps_results=True,
)
