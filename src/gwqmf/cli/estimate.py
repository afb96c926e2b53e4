"""``gwqmf estimate``."""

import argparse

from gwqmf.cli.algorithms import list_algorithms
from gwqmf.cli.declared import declared
from gwqmf.cli.flags import Flags, print_result

estimate = declared("gwqmf.api.estimate").estimate
USUAL_GOAL = declared("gwqmf.emulation.goal").Goal
PRESETS = declared("gwqmf.scenarios.files").PRESETS
MACHINES = (
    *("lee-2021", "gidney-fowler-2018", "gidney-2025"),
    *("beverland-2022", "beverland-2022-optimistic", "beverland-2022-ions"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    sizes = Flags(parser, "problem", estimate)
    sizes.add("--scenario", "NAME", f"a whole real search: a TOML file, or {', '.join(PRESETS)}")
    sizes.add("--samples", "M", "in the segment")
    sizes.add("--templates", "N", "in the bank; 1e30 is fine")
    sizes.add("--gamma", "G", "the paper's gamma (default: a stated template's)")
    sizes.add("--norm", "B", "the sum of |q_k w_k| (default: a stated template's)")
    sizes.add("--energy", "E", "the sum of |q_k w_k|^2, for sieve (default: Gaussian noise's)")
    sizes.add("--detectors", "N", "a network of N, up to 10: H1, L1, V1, K1..., each with that B")
    sizes.add("--result", "DIR", "take those and the thresholds from a finished search or detect")
    sizes.switch("--background", "with detect's --result, add a search of every time slide")
    goal = Flags(parser, "search", estimate)
    goal.add("--algorithm", "NAME", "only these, of those below", nargs="+", action="extend")
    goal.add("--rho-soft", "SNR", f"(default: the run's, or {USUAL_GOAL.rho_soft:g})")
    goal.add("--rho-hard", "SNR", f"(default: the run's, or {USUAL_GOAL.rho_hard:g})")
    goal.add("--far", "PER_YEAR", "set the thresholds from this rate of false alarms in noise")
    goal.add("--delta", "P", f"(default: the run's, or {USUAL_GOAL.delta:g})")
    goal.add("--phases", "P", f"of qmci (default: the run's, or {USUAL_GOAL.phases})")
    goal.add("--share", "S", "of the cells that match, with a signal (default: one cell)")
    list_algorithms(parser)
    device = Flags(parser, "quantum computer", estimate)
    device.add("--memory", "KIND", "qrom, select-swap, or the paper's ideal qram")
    device.add("--block-bits", "N", "read 2^N rows of the QROM at once: more qubits, fewer gates")
    device.add("--max-qubits", "N", "logical ones: take the cheapest look-up that fits")
    device.add("--machine", "NAME", f"a TOML file, or {', '.join(MACHINES)}")
    device.add("--factories", "N", "of Toffoli states (default: the machine's)")
    device.add("--error-budget", "P", "for any logical fault in the longest run on any data")
    rival = Flags(parser, "classical filter", estimate)
    rival.add("--cores", "N", "that it runs on")
    rival.add("--seconds-per-template", "S", "on one core (default: measured now)")
    rival.add("--deadline", "DAYS", "say how fast a Toffoli must be to break even in this")
    rival.switch("--no-break-even", "skip the break-even, which takes most of the time")
    output = Flags(parser, "output", estimate)
    output.switch("--json", "print one JSON object in place of the text")
    output.add("--output", "DIR", "write estimate.json, estimate.csv and estimate.tex there")
    output.switch("--force", "replace those files if they exist")


def run(arguments: argparse.Namespace) -> None:
    print_result(estimate, arguments)
