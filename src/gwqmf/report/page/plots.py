"""The report's plots, with their captions."""

import base64
import warnings
from functools import partial
from importlib import import_module

from gwqmf.mapping import Mapper
from gwqmf.report.page.markup import Markup, tag
from gwqmf.report.result_view import ResultView

_DOTS_PER_INCH = 170
# For each plot: its module in `figures`, its title, and how to read it.
PLOTS = {
    "noise_curve": (
        "data",
        "Noise curve",
        "The noise that whitens the data. The best template is drawn at its measured SNR.",
    ),
    "whitened_data": (
        "data",
        "Whitened data",
        "Around the loudest event, or else the classical scan's loudest match, with its template "
        "at each detector's fitted size and phase.",
    ),
    "q_transform": (
        "data",
        "Q-transform",
        "The same data in time and frequency, without any template. A merger sweeps upwards.",
    ),
    "snr_series": (
        "snr",
        "SNR against time",
        "The curve is the best template's; the run may have returned another. Of many segments, "
        "only the loudest has a curve.",
    ),
    "bank": (
        "snr",
        "The bank",
        "Each template's largest SNR. The classical scan knows these; the quantum search does not. "
        "Where a network stays under the soft threshold, it is the largest in any one detector.",
    ),
    "marking": (
        "quantum",
        "Marking probability",
        "How likely the oracle is to mark an item. A marked item is checked classically, so "
        "none under the soft threshold raises the alarm.",
    ),
    "amplification": (
        "quantum",
        "Amplification, round by round",
        "This run's measurements in the segment that decided it. It stops when it sees the flag.",
    ),
    "queries": (
        "quantum",
        "Queries side by side",
        "The units differ: an FFT filter is far more work than one use of an oracle. "
        "'gwqmf estimate' turns them all into gates and seconds.",
    ),
    "assumptions": (
        "data",
        "Whitened noise",
        "The bins inside the band, in the segment with the largest variance.",
    ),
}


def search_plots(result: ResultView, names: list[str], mapper: Mapper) -> dict[str, Markup]:
    """The `figure` of each of a search's plots. The `mapper` draws them."""
    pictures = mapper(partial(partial, _search_picture, result), names)
    pairs = zip(names, pictures, strict=True)
    return {name: _framed(picture, name, *PLOTS[name][1:]) for name, picture in pairs}


def figure(module: str, name: str, title: str, caption: str, *arguments: object) -> Markup:
    """What the function `name` draws, or a note in its place if it cannot."""
    return _framed(_picture(module, name, *arguments), name, title, caption)


def _search_picture(result: ResultView, name: str) -> bytes | str:
    return _picture(PLOTS[name][0], name, result)


def _picture(module: str, name: str, *arguments: object) -> bytes | str:
    """A PNG, or why there is none."""
    try:
        from gwqmf.report.figures.canvas import png

        draw = getattr(import_module(f"gwqmf.report.figures.{module}"), name)
        return png(lambda: draw(*arguments), _DOTS_PER_INCH)
    except Exception as error:  # noqa: BLE001  (one picture must not cost a long search its report)
        return f"{type(error).__name__}: {error}"


def _framed(picture: bytes | str, name: str, title: str, caption: str) -> Markup:
    if isinstance(picture, str):
        warnings.warn(f"the report's plot {name} could not be drawn ({picture})", stacklevel=2)
        shown = tag("p", f"This plot could not be drawn ({picture}).", class_="notice")
    else:
        encoded = base64.b64encode(picture).decode()
        shown = tag("img", src=f"data:image/png;base64,{encoded}", alt=f"{title}. {caption}")
    return tag("figure", tag("h3", title), shown, tag("figcaption", caption))
