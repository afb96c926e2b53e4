"""The circuits by name. To add one, write a `Recipe` and list its module here."""

from collections.abc import Callable, Mapping
from functools import partial
from numbers import Integral
from typing import Any

from gwqmf.algorithms.rounded import MOST_BITS
from gwqmf.checks import require_choice, require_count, require_positive, require_probability
from gwqmf.circuits.catalog import arithmetic, estimators, oracles, searches
from gwqmf.circuits.catalog.recipe import Built, Recipe, Settings
from gwqmf.circuits.oracles.memory import MEMORIES
from gwqmf.errors import InputError
from gwqmf.filtering.problem import Problem

RECIPES: dict[str, Recipe] = (
    arithmetic.RECIPES | oracles.RECIPES | estimators.RECIPES | searches.RECIPES
)
_FIXED_BY_A_PROBLEM = ("samples", "templates", "gamma", "amplitude")
# The other settings are checked by what takes them.
_CHECKS: dict[str, Callable[[str, Any], None]] = {
    "bits": partial(require_count, most=MOST_BITS),
    "size": partial(require_count, most=2**128),
    "iterations": partial(require_count, least=0, most=2**128),
    "levels": partial(require_count, most=100),
    "runs": partial(require_count, most=10**6),
    "copies": partial(require_count, most=10**6),
    "seed": partial(require_count, least=0),
    "pivot": partial(require_count, least=0),
    "amplitude": require_probability,
    "sigma": require_positive,
    "memory": partial(require_choice, choices=MEMORIES),
}


def flag(setting: str) -> str:
    """The command's name for a setting."""
    return "--" + setting.replace("_", "-")


def build(name: str, problem: Problem | None, settings: Mapping[str, Any]) -> Built:
    """The circuit of this name. A setting that is None takes its default."""
    require_choice("the circuit's name", name, RECIPES)
    if problem is not None and not isinstance(problem, Problem):
        raise InputError(f"the problem must be one gwqmf.Problem, not a {type(problem).__name__}")
    recipe = RECIPES[name]
    # NumPy's integers would overflow in the counts.
    given = {
        n: int(v) if isinstance(v, Integral) else v for n, v in settings.items() if v is not None
    }
    for setting, value in given.items():
        if setting not in recipe.defaults:
            taken = ", ".join(map(flag, recipe.defaults))
            raise InputError(f"{name} takes no {flag(setting)}; its settings are {taken}")
        if problem is not None and setting in _FIXED_BY_A_PROBLEM:
            raise InputError(f"the problem fixes {setting}; give one or the other")
        if setting in _CHECKS:
            _CHECKS[setting](flag(setting), value)
    return recipe.build(Settings(problem, given, recipe.defaults))
