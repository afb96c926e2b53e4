"""Pure tasks that share a costly set-up."""

from collections.abc import Callable
from typing import Any, NamedTuple

from gwqmf.mapping import Setup


class Job(NamedTuple):
    """Its result is ``setup()(argument)``, wherever and however often it is run.

    Adjacent jobs with the very same `setup` send it, and call it, once for each worker.
    """

    setup: Setup
    argument: Any


class Latest:
    """Remembers one result: that for the last key."""

    def __init__(self) -> None:
        self._key: object = self
        self._value: Any = None

    def get(self, key: object, make: Callable[[], Any]) -> Any:
        """`make()`, which is called only if `key` is not the last one."""
        if key != self._key:
            self._key, self._value = self, None  # so that the two are never in memory together
            self._key, self._value = key, make()
        return self._value
