"""Fault-tolerant machines: presets, and the TOML file that describes another."""

import tomllib
from dataclasses import dataclass, fields, replace
from typing import Any

from gwqmf.checks import require_count, require_finite, require_open_unit, require_positive
from gwqmf.errors import InputError

FORMAT_VERSION = 1
MOST_FILE_CHARACTERS = 10**5


@dataclass(frozen=True, kw_only=True)
class Machine:
    """A surface-code computer, laid out as in Gidney and Fowler, arXiv:1812.01238.

    A tile of distance d errs with `prefactor` (p / `threshold`)^((d + 1) / 2) in each cycle.

    Attributes:
        physical_error: p, of each gate and measurement.
        cycle_time_us: one round of error correction, in microseconds.
        factories: how many make Toffoli states at once.
        routing_overhead: extra tiles for each logical qubit.
        max_distance: the largest code distance that can be built.
    """

    name: str
    source: str = ""
    physical_error: float
    cycle_time_us: float
    threshold: float = 0.01
    prefactor: float = 0.1
    factories: int = 1
    routing_overhead: float = 0.5
    max_distance: int = 255

    def __post_init__(self) -> None:
        require_open_unit("physical_error", self.physical_error)
        require_open_unit("threshold", self.threshold)
        if self.physical_error >= self.threshold:
            raise InputError(
                f"physical_error ({self.physical_error:g}) is not under the code's threshold "
                f"({self.threshold:g}), so no distance lowers the error"
            )
        for name in "cycle_time_us", "prefactor":
            require_positive(name, getattr(self, name))
        require_finite("routing_overhead", self.routing_overhead)
        for name in "cycle_time_us", "prefactor", "routing_overhead":
            if not 0 <= getattr(self, name) <= 1e12:
                raise InputError(f"{name} must lie between 0 and 1e12, not {getattr(self, name)}")
        require_count("factories", self.factories, most=10**9)
        require_count("max_distance", self.max_distance, least=3, most=2001)


_GIDNEY_FOWLER = Machine(
    name="gidney-fowler-2018", source="arXiv:1812.01238", physical_error=1e-3, cycle_time_us=1.0
)
_BEVERLAND = Machine(
    name="beverland-2022",
    source="the qubits and code of arXiv:2211.07629",
    physical_error=1e-3,
    cycle_time_us=0.4,
    prefactor=0.03,
    factories=4,
)
PRESETS = {
    machine.name: machine
    for machine in (
        replace(_GIDNEY_FOWLER, name="lee-2021", source="arXiv:2011.03494", factories=4),
        _GIDNEY_FOWLER,
        _BEVERLAND,
        replace(_BEVERLAND, name="beverland-2022-optimistic", physical_error=1e-4),
        replace(_BEVERLAND, name="beverland-2022-ions", cycle_time_us=600.0),
    )
}
DEFAULT_MACHINE = "lee-2021"
_KINDS = {field.name: field.type for field in fields(Machine)}


def parse_machine(text: str, file_name: str) -> Machine:
    """The machine in a TOML file whose keys, in any letter case, are the fields of `Machine`."""
    try:
        require_count("the file's length", len(text), least=0, most=MOST_FILE_CHARACTERS)
        # TOML knows no lone carriage return, and no no-break space.
        plain = "\n".join(text.replace("\xa0", " ").splitlines())
        return _machine(tomllib.loads(plain), file_name)
    except InputError as error:
        raise InputError(f"{file_name}: {error}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file_name} is no valid TOML: {error}") from error


def _machine(table: dict[str, Any], file_name: str) -> Machine:
    given = {key.lower().replace("-", "_"): value for key, value in table.items()}
    if len(given) < len(table):
        raise InputError("a key is given twice, in different spellings")
    version = _value("format_version", given.pop("format_version", FORMAT_VERSION), int)
    if version > FORMAT_VERSION:
        raise InputError(f"its format_version is {version}, newer than this release; upgrade gwqmf")
    if unknown := sorted(given.keys() - _KINDS.keys()):
        raise InputError(f"the key {unknown[0]!r} is unknown; the keys are {', '.join(_KINDS)}")
    if missing := sorted({"physical_error", "cycle_time_us"} - given.keys()):
        raise InputError(f"{' and '.join(missing)} must be given")
    values = {key: _value(key, value, _KINDS[key]) for key, value in given.items()}
    return Machine(**{"name": file_name, **values})


def _value(key: str, value: Any, kind: Any) -> Any:
    """A number may stand in quotes, and a whole one may be written 4.0."""
    if kind is str:
        return str(value)
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = None
    if number is None or isinstance(value, bool) or (kind is int and not number.is_integer()):
        raise InputError(f"{key} must be a {'whole ' * (kind is int)}number, not {value!r}")
    return kind(number)
