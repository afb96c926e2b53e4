"""How the parts that know nothing of processes let their caller share their work."""

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

Setup: TypeAlias = Callable[[], Callable[[Any], Any]]
# It gives setup()(argument) for each argument in order, perhaps from other processes.
Mapper: TypeAlias = Callable[[Setup, list[Any]], Iterable[Any]]


def map_here(setup: Setup, arguments: list[Any]) -> Iterable[Any]:
    """The `Mapper` that uses no other process."""
    return map(setup(), arguments)
