"""The ``gwqmf`` command: choose a subcommand, run it, and turn errors into exit codes."""

import argparse
import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from gwqmf.checks import with_flags
from gwqmf.errors import GwqmfError, InputError
from gwqmf.report.phrases import printable
from gwqmf.version import __version__

# Each is a module of this package with add_arguments(parser) and run(arguments).
AUDIENCES = {
    "New here? Start with": {
        "demo": "search synthetic noise that hides a merger; needs no files",
    },
    "For gravitational-wave analysts": {
        "detect": "find mergers in strain, each with a measured false-alarm rate",
        "inspect": "say what was understood of a strain, noise or bank file",
        "simulate": "write Gaussian noise with a merger in it, in GWOSC's layout",
        "bank": "build a lattice of templates, or measure a bank's fitting factors",
    },
    "For researchers in quantum algorithms": {
        "search": "emulate one quantum search for an SNR threshold, and count queries",
        "circuit": "count, simulate, export or draw a gate-level circuit",
        "run": "search a short window with real gates, on a simulator or a device",
    },
    "For both, to plan a machine or write a paper": {
        "estimate": "what a search would cost: queries, gates, qubits and run time",
        "study": "compute a figure and its table",
    },
}
COMMANDS = {name: summary for own in AUDIENCES.values() for name, summary in own.items()}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see '{self.prog} --help')")


def _overview() -> str:
    lines = ["Quantum gravitational-wave matched filtering, emulated on real strain."]
    for audience, own in AUDIENCES.items():
        lines += ["", f"{audience}:", *(f"  {name:<9} {text}" for name, text in own.items())]
    return "\n".join(lines)


def build_parser(loaded: Sequence[str]) -> argparse.ArgumentParser:
    """The parser, with the flags of the `loaded` commands only."""
    parser = _Parser(
        prog="gwqmf",
        description=_overview(),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,  # one that works today would break when a later release adds a flag
    )
    parser.add_argument("--version", action="version", version=f"gwqmf {__version__}")
    text = "one of those above; 'gwqmf COMMAND --help' gives its flags"
    commands = parser.add_subparsers(metavar="COMMAND", required=True, help=text)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(
            name, description=summary, formatter_class=parser.formatter_class, allow_abbrev=False
        )
        if name in loaded:
            module = import_module(f"gwqmf.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command. Returns 0 if it ran, 2 for bad input and 130 after Ctrl-C."""
    words = list(sys.argv[1:] if argv is None else argv)
    if argv is None:
        atexit.register(gc.freeze)  # or Python's last sweep takes some tenths of a second
        if words[:1] == ["estimate"]:
            gc.set_threshold(10**6)  # its circuits are millions of objects that live on
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal's encoding lacks must not cost the result.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        arguments = build_parser(words[:1]).parse_args(words or ["--help"])
        vars(arguments).pop("run")(arguments)
        sys.stdout.flush()
    except GwqmfError as error:
        print(f"gwqmf: error: {printable(with_flags(error, words))}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("gwqmf: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:
        # The reader has left, as `head` does. Python would complain again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return 0
