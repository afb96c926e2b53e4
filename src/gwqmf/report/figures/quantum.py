"""What the emulated device did, and what it cost."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatterSciNotation, MaxNLocator, NullFormatter

from gwqmf.algorithms import ALGORITHMS
from gwqmf.report.figures import canvas
from gwqmf.report.phrases import count_text
from gwqmf.report.result_view import ResultView


def marking(result: ResultView) -> Figure:
    """The probability that the oracle marks a cell or a template, against its SNR."""
    trace, soft, hard = result._trace, result._goal.rho_soft, result._goal.rho_hard
    figure, (axes,) = canvas.blank()
    axes.axvspan(soft, hard, color=canvas.PALE, alpha=0.5, linewidth=0)
    colour = canvas.algorithm_style(result.algorithm)["color"]
    axes.plot(trace.statistics, trace.mark_probabilities, c=colour, lw=2, label=result.algorithm)
    canvas.draw_thresholds(axes.axvline, soft, hard)
    if error := result.segments[trace.segment].parameters.get("error_bound"):
        note = f"QMCI's error blurs\nthe step by at most\n{error:.2g} in SNR."
        axes.text(0.03, 0.95, note, fontsize="small", va="top", transform=axes.transAxes)
    statistic = (
        r"$\mathrm{Re}\,z$ at the cell's phase"
        if ALGORITHMS[result.algorithm].tries_phases
        else "$|z|$"
    )
    axes.margins(x=0)
    axes.set(xlabel=f"SNR {statistic}", ylabel="Probability of being marked", ylim=(-0.04, 1.04))
    canvas.legend_above(axes)
    return figure


def amplification(result: ResultView) -> Figure:
    """Each measurement of this run's first amplification: its calls, and its chance of the flag.

    The segment is the candidate's, or else the loudest. A classical search has no measurements.
    """
    trace = result._trace
    if not trace.calls:
        figure, (axes,) = canvas.blank(inches=(5.2, 1))
        axes.set_axis_off()
        axes.text(0.5, 0.5, "A classical search amplifies nothing.", ha="center", va="center")
        return figure
    figure, (chance, cost) = canvas.blank(2, sharex=True, height_ratios=(1.3, 1))
    rounds, flags = np.arange(1, len(trace.calls) + 1), np.array(trace.flag_probabilities)
    size = 5 if len(rounds) < 40 else 2.5
    so_far = 1 - np.cumprod(1 - flags)
    chance.plot(rounds, flags, "o", color=canvas.BLUE, markersize=size, label="in this round")
    chance.step(rounds, so_far, where="post", color=canvas.GREY, linewidth=1.2, label="by now")
    if result.segments[trace.segment].signal:
        chance.plot(rounds[-1], flags[-1], "*", c=canvas.VERMILION, ms=12, label="flag seen")
    elif so_far[-1] < 1e-3:
        note = "nothing to amplify: every round is played"
        chance.text(0.5, 0.5, note, ha="center", color=canvas.INK, transform=chance.transAxes)
    chance.set(ylabel="Probability\nof the flag", ylim=(-0.08, 1.08))
    canvas.legend_above(chance)
    cost.semilogy(rounds, np.array(trace.calls, dtype=float), "o", c=canvas.BLUE, markersize=size)
    cost.set(xlabel="Round (one measurement each)", ylabel="Oracle calls\nin the round")
    cost.set(xlim=(0.5 - 0.02 * len(rounds), 0.5 + 1.02 * len(rounds)))
    cost.set(ylim=(0.5, max(3.0 * max(trace.calls), 20)))
    cost.yaxis.set(major_formatter=LogFormatterSciNotation(), minor_formatter=NullFormatter())
    cost.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    figure.align_ylabels()
    return figure


def queries(result: ResultView) -> Figure:
    """Each algorithm's mean queries to rule out a signal in these data, each in its own unit."""
    figure, (axes,) = canvas.blank()
    costs = result.no_signal_queries
    for row, (name, cost) in enumerate(costs.items()):
        colour = canvas.algorithm_style(name)["color"]
        axes.barh(row, cost - 0.5, height=0.36, left=0.5, color=colour)
        text = f"{count_text(cost)} {ALGORITHMS[name].unit}"
        axes.text(0.7, row - 0.24, text, fontsize="small", va="bottom")
    if result.algorithm in costs:
        row, label = list(costs).index(result.algorithm), "this run"
        made = result.queries.this_run
        axes.plot(made, row, "D", mfc="white", mec=canvas.INK, markersize=7, label=label)
        canvas.legend_above(axes)
    axes.set(xscale="log", xlabel="Mean queries to rule out a signal")
    axes.set(xlim=(0.5, 10.0 * max(result.queries.this_run, *costs.values())))
    axes.set(yticks=range(len(costs)), yticklabels=list(costs), ylim=(len(costs) - 0.6, -0.7))
    axes.grid(False, axis="y")
    return figure
