"""What all plots share: colours, an empty figure, and rendering."""

import io
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from gwqmf.algorithms import ALGORITHMS
from gwqmf.arrays import FloatArray
from gwqmf.report.phrases import printable

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = PALETTE = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#cc79a7",
    "#e69f00",
    "#56b4e9",
)
INK, GREY, PALE = "#1f2933", "#7b8794", "#e4e7eb"
COLOUR_MAP = "viridis"
MARKERS = "os^Dv<"
# For the algorithms, in the order of their list.
_STYLES = tuple(zip((INK, ORANGE, BLUE, GREEN, VERMILION, PURPLE, SKY), "xso^Dv<", strict=True))


class Plot(Figure):
    """A figure that a notebook shows although pyplot does not know it."""

    def _repr_png_(self) -> bytes:
        return _encoded(partial(self.savefig, format="png", dpi=110))


def blank(
    rows: int = 1, columns: int = 1, *, inches: tuple[float, float] = (5.2, 3.5), **grid: Any
) -> tuple[Figure, list[Axes]]:
    """A figure and its axes, row by row. The default size can be read on a telephone."""
    figure = Plot(figsize=inches, layout="constrained")
    plain = {"axes_class": Axes}  # importing GWpy makes its own the default
    panels = list(figure.subplots(rows, columns, squeeze=False, subplot_kw=plain, **grid).flat)
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color=PALE, linewidth=0.6)
        axes.set_axisbelow(True)
    return figure, panels


def legend_above(axes: Axes, columns: int = 3, *, gap: float = 0.1) -> None:
    """A legend that hides no data."""
    axes.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=columns,
        frameon=False,
        fontsize="small",
        borderaxespad=gap,
        columnspacing=1.2,
        handlelength=1.7,
    )


def algorithm_style(name: str) -> dict[str, Any]:
    """An algorithm's colour and marker, the same in every plot."""
    colour, marker = _STYLES[[*ALGORITHMS, name].index(name) % len(_STYLES)]
    return {"color": colour, "marker": marker}


def draw_thresholds(line: Callable[..., object], soft: float, hard: float) -> None:
    """`line` is an axes' ``axhline`` or ``axvline``."""
    line(soft, color=INK, linewidth=1, linestyle=":", label=rf"$\rho_\mathrm{{soft}}$ = {soft:g}")
    line(hard, color=INK, linewidth=1, linestyle="--", label=rf"$\rho_\mathrm{{hard}}$ = {hard:g}")


def plain_ticks(axis: Axis) -> None:
    """Label a logarithmic axis 20, 50, 100, once its limits are set."""
    low, high = axis.get_view_interval()
    steps = (1,) if high > 2000 * low else (1, 2, 5) if high > 6 * low else (1, 1.5, 2, 3, 4, 6, 8)
    axis.set_major_locator(LogLocator(subs=steps))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def literal(text: str, most: int = 16) -> str:
    """Users' text as a short label that Matplotlib neither typesets nor hides."""
    text = printable(text)
    text = text if len(text) <= most else text[: most - 1] + "\N{HORIZONTAL ELLIPSIS}"
    return " " * text.startswith("_") + text.replace("$", r"\$")


def outline(x: FloatArray, y: FloatArray, edges: FloatArray) -> tuple[FloatArray, FloatArray]:
    """A long curve as its least and largest value between `edges`, so that no peak is lost."""
    if len(x) <= 2 * len(edges):
        return x, y
    starts = np.unique(np.append(0, np.searchsorted(x, edges[edges <= x[-1]])))
    ends = np.column_stack([np.minimum.reduceat(y, starts), np.maximum.reduceat(y, starts)])
    return np.repeat(x[starts], 2), ends.ravel()


def png(draw: Callable[[], Figure], dots_per_inch: int) -> bytes:
    """The figure that `draw` makes, whatever the user's own Matplotlib settings are."""
    with matplotlib.style.context("default"):
        (figure := draw()).set_dpi(dots_per_inch)
        return _encoded(FigureCanvasAgg(figure).print_png)  # `savefig` would draw it twice


def _encoded(write: Callable[..., None]) -> bytes:
    image = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # in a user's name for a detector
        write(image, metadata={"Software": None})
    return image.getvalue()
