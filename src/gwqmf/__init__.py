"""Quantum gravitational-wave matched filtering, emulated on real strain.

Names load on first use, so that importing the package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from gwqmf.errors import GwqmfError, InputError
from gwqmf.version import __version__

if TYPE_CHECKING:
    from gwqmf.filtering.problem import Problem

_HOMES = {
    "Problem": "filtering.problem",
}

__all__ = ["GwqmfError", "InputError", "Problem", "__version__"]


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'gwqmf' has no attribute {name!r}")
    return getattr(import_module(f"gwqmf.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
