"""Flags that stand for the keywords of a library function, and take their defaults from it."""

import argparse
import inspect
import sys
from collections.abc import Callable, Iterable
from decimal import Decimal, InvalidOperation
from typing import Any

from gwqmf.report.phrases import printable


class Flags:
    """One group of a command's flags. A flag that is not given is left out of the arguments."""

    def __init__(
        self, parser: argparse.ArgumentParser, title: str, function: Callable[..., object]
    ) -> None:
        self._group = parser.add_argument_group(title)
        self._keywords = inspect.signature(function).parameters

    def add(
        self,
        flag: str,
        kind: Callable[[str], object],
        value: str | tuple[str, ...],
        text: str,
        **more: Any,
    ) -> None:
        """A flag that takes a `value` of type `kind`; a tuple of values takes that many."""
        default = self._keywords[flag[2:].replace("-", "_")].default
        if default not in (None, inspect.Parameter.empty):
            text += f" (default: {default:.12g})" if kind is float else f" (default: {default})"
        if isinstance(value, tuple):
            more["nargs"] = len(value)
        self._group.add_argument(
            flag, type=kind, metavar=value, help=text, default=argparse.SUPPRESS, **more
        )

    def switch(self, flag: str, text: str) -> None:
        """A flag with no value."""
        self._group.add_argument(flag, action="store_true", help=text, default=argparse.SUPPRESS)


def whole_number(text: str) -> int:
    """Also from 1e30, exactly."""
    try:
        number = Decimal(text)
        if number.adjusted() < 100 and number == int(number):
            return int(number)
    except (InvalidOperation, ValueError, OverflowError):
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a whole number under 1e100")


def print_result(function: Callable[..., Any], arguments: argparse.Namespace, **more: Any) -> None:
    """Call `function` with the flags as keywords, and print its result as text or as JSON."""
    keywords = vars(arguments)
    as_json = keywords.pop("json", False)
    result = function(**keywords, **more)
    warn(result.warnings)
    print(result.to_json() if as_json else result)


def warn(warnings: Iterable[str], *, most: int = 8) -> None:
    """Print the first warnings on standard error."""
    listed = list(warnings)
    for warning in listed[:most]:
        print(f"gwqmf: warning: {printable(warning)}", file=sys.stderr)
    if len(listed) > most:
        print(f"gwqmf: {len(listed) - most} more warnings are in the JSON", file=sys.stderr)
