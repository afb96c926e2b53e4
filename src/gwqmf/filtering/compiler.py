"""Numba's settings.

Numba knows stale code by the file of the `compiled` function alone: after changing what such a
function inlines from another file, delete this package's __pycache__.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_ALWAYS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_BARE = {"_nrt": False}  # counting references to arrays is slow to compile


def compiled(function: Function, **options: Any) -> Function:
    """Compile at first use, and keep the result on disk if any folder can be written."""
    try:
        return cast(Function, numba.njit(function, cache=True, nogil=True, **_ALWAYS, **options))
    except RuntimeError:
        return cast(Function, numba.njit(function, nogil=True, **_ALWAYS, **options))


def kernel(function: Function) -> Function:
    """As `compiled`, for a function that makes no array and returns none."""
    return compiled(function, **_BARE)


def inner(function: Function, **options: Any) -> Function:
    """A `kernel` that only compiled functions call."""
    options |= _BARE | {"no_cpython_wrapper": True}
    return cast(Function, numba.njit(function, **_ALWAYS, **options))


def inlined(function: Function) -> Function:
    """As `inner`, and compiled into its callers."""
    return inner(function, forceinline=True)
