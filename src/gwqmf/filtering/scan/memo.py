"""What a process keeps of one bank's templates from segment to segment, and from scan to scan."""

import secrets
from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import Any

import numpy as np

_MOST_BYTES = 2**26


class Memo:
    """Saves time, and changes no result. It must only ever serve one bank, or copies of it.

    It is sent to a worker by name, and so meets there what that worker has kept under it.

    Attributes:
        verdicts: which kinds of row have been checked, and how they fared.
    """

    def __init__(self, name: str | None = None) -> None:
        self._name = name or secrets.token_hex(16)
        self._arrays: dict[Hashable, np.ndarray] = {}
        self._rooms = dict.fromkeys((False, True), _MOST_BYTES)
        self.verdicts: dict[Hashable, Any] = {}

    def __reduce__(self) -> tuple[Callable[[str], "Memo"], tuple[str]]:
        return _resident, (self._name,)

    def recall(self, key: Hashable) -> np.ndarray | None:
        """The array that was kept under `key`, which must not be changed."""
        return self._arrays.get(key)

    def keep(self, key: Hashable, array: np.ndarray, rough: bool) -> None:
        """The first arrays stay: a scan goes round the bank, so the latest is needed last.

        The screen's `rough` ones have their own room, or they would leave none to the loud rows.
        """
        if array.nbytes <= self._rooms[rough]:
            self._arrays[key] = array
            self._rooms[rough] -= array.nbytes


@lru_cache(maxsize=1)
def _resident(name: str) -> Memo:
    return Memo(name)
