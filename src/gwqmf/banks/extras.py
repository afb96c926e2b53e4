"""A template's parameters beside masses and aligned spins, under PyCBC's names.

A table's columns of them are sorted into what its models take and what they do not.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import lal
import lalsimulation
import numpy as np

from gwqmf.arrays import BoolArray, FloatArray, IntArray
from gwqmf.banks.sources import Sources


class Extra(NamedTuple):
    """One parameter.

    Attributes:
        models: matches the approximants that take it. LALSimulation cannot be asked: its other
            models either fail on the parameter, or ignore it without a word.
        key: its name in LALSimulation's dictionary, unless it is an argument of the call.
        default: the value that says nothing.
    """

    models: str
    key: str | None = None
    default: float = 0.0


_ANY = ""
_PRECESSING = r"Phenom[XT]?P|XO4a|SpinTaylor|SpinDominated|SEOBNRv3|SEOBNRv4P|NRSur|TEOBResumS"
_ECCENTRIC = r"Ecc|TEOBResumS"
_TIDAL = r"Tid|NSBH|^TaylorF2(Ecc)?$|TaylorT[1-5]|SEOBNRv\dT|TEOB"
_POST_NEWTONIAN = r"^Taylor|SpinTaylorT|SPAtmplt"
_DEFORMED = r"^TaylorF2(Ecc|NLTides)?$|Phenom(C|D|P|HM|XAS|XHM|XP(?!NR))"
_DEFORMED_MERGER = r"Phenom(D|Pv|HM)"

IN_PLANE = ("spin1x", "spin1y", "spin2x", "spin2y")
ANGLES = ("inclination", "coa_phase", "long_asc_nodes", "mean_per_ano")
FINAL = "f_final"
_NOT_NEGATIVE = ("lambda1", "lambda2", "f_ref", FINAL)
_MOST_ORDER = 100
_OF_EACH_BODY = {
    "lambda": (_TIDAL, "TidalLambda"),
    "dquad_mon": (_TIDAL, "dQuadMon"),
    "lambda_octu": (r"SEOBNRv\dT|TEOB", "TidalOctupolarLambda"),
    "quadfmode": (r"SEOBNRv\dT", "TidalQuadrupolarFMode"),
    "octufmode": (r"SEOBNRv\dT", "TidalOctupolarFMode"),
}
EXTRAS = {
    **dict.fromkeys(IN_PLANE, Extra(_PRECESSING)),
    **dict.fromkeys(("inclination", "coa_phase", "long_asc_nodes", "f_ref", FINAL), Extra(_ANY)),
    **dict.fromkeys(("eccentricity", "mean_per_ano"), Extra(_ECCENTRIC)),
    "multibanding": Extra("PhenomXHM", default=1.0),  # gwqmf's own, as PyCBC has none for it
    **{
        name + body: Extra(models, key + body)
        for name, (models, key) in _OF_EACH_BODY.items()
        for body in "12"
    },
    **{
        f"{part.lower()}_order": Extra(_POST_NEWTONIAN, f"PN{part}Order", -1.0)
        for part in ("Phase", "Amplitude", "Spin", "Tidal", "Eccentricity")
    },
    **{f"dchi{k}": Extra(_DEFORMED, f"NonGRDChi{k.upper()}") for k in (*"01234567", "5l", "6l")},
    **{f"dalpha{k}": Extra(_DEFORMED_MERGER, f"NonGRDAlpha{k}") for k in "12345"},
    **{f"dbeta{k}": Extra(_DEFORMED_MERGER, f"NonGRDBeta{k}") for k in "123"},
}


def takes(approximant: str, name: str) -> bool:
    """Whether the model has a use for the parameter."""
    return bool(re.search(EXTRAS[name].models, approximant))


def lal_dictionary(extras: Mapping[str, float]) -> Any:
    """Those of `extras` that LALSimulation reads from its dictionary; None if there are none."""
    keys = {key: value for name, value in extras.items() if (key := EXTRAS[name].key)}
    if not keys:
        return None
    dictionary = lal.CreateDict()
    for key, value in keys.items():
        insert = getattr(lalsimulation, f"SimInspiralWaveformParamsInsert{key}")
        insert(dictionary, round(value) if key.endswith("Order") else value)
    return dictionary


def taken_columns(
    given: Mapping[str, FloatArray], approximants: Sequence[str], choices: IntArray
) -> tuple[dict[str, FloatArray], list[str]]:
    """The columns that shape any row, and warnings of the values that are passed over.

    Row k is made by ``approximants[choices[k]]``. Where that has no use for a column, or the cell
    is empty, the row gets the default.
    """
    columns, warnings = {}, []
    unused: dict[str, list[str]] = {}
    for name, values in given.items():
        default, missing = EXTRAS[name].default, np.isnan(values)
        stated = ~missing & (values != default)
        taken = np.array([takes(model, name) for model in approximants])[choices]
        for choice in np.unique(choices[stated & ~taken]).tolist():
            unused.setdefault(approximants[choice], []).append(name)
        if (stated & taken).any():
            columns[name] = np.where(stated & taken, values, default)
        if len(empty := np.flatnonzero(missing & taken)):
            warnings.append(
                f"the bank's {name} is no number in {len(empty):,} row(s), from row {empty[0]}, "
                f"which are made without it"
            )
    warnings += [
        f"the bank's {', '.join(names)} {'are' if names[1:] else 'is'} not used, as {model} has no "
        f"such parameter; --approximant chooses another model"
        for model, names in unused.items()
    ]
    return columns, warnings


def column_faults(sources: Sources, columns: Mapping[str, FloatArray]) -> dict[str, BoolArray]:
    """The rows that each rule excludes."""
    faults = {
        f"{name} must be finite": np.isinf(values)
        for name, values in columns.items()
        if name != FINAL
    }
    for name, values in columns.items():
        if name in _NOT_NEGATIVE:
            faults[f"{name} must not be negative"] = values < 0
        elif name == "eccentricity":
            faults["eccentricity must be at least 0 and under 1"] = (values < 0) | (values >= 1)
        elif name == "multibanding":
            faults["multibanding must be 0 or 1"] = ~np.isin(values, (0, 1))
        elif name.endswith("_order"):
            outside = (values < -1) | (values > _MOST_ORDER)
            faults[f"{name} must lie between -1 and {_MOST_ORDER}"] = outside
    for body, aligned in ("1", sources.spin1z), ("2", sources.spin2z):
        if across := [columns[name] for name in IN_PLANE if name in columns and body in name]:
            sizes = np.hypot.reduce([aligned, *across])
            faults[f"spin{body} must be at most 1 in size"] = sizes > 1
    return faults


def ordered(
    sources: Sources, columns: Mapping[str, FloatArray]
) -> tuple[Sources, dict[str, FloatArray]]:
    """The heavier body first, with its tides, but for rows that give a direction.

    Directions are measured from the line between the bodies, which a swap would turn round.
    """
    swap = sources.mass1 < sources.mass2
    for name in {*IN_PLANE, *ANGLES} & {*columns}:
        swap &= columns[name] == 0
    swapped = dict(columns)
    for pair in ((f"{name}1", f"{name}2") for name in _OF_EACH_BODY):
        if {*pair} & {*columns}:
            first, second = (columns.get(name, np.zeros(len(swap))) for name in pair)
            swapped[pair[0]] = np.where(swap, second, first)
            swapped[pair[1]] = np.where(swap, first, second)
    return sources.swapped(swap), swapped
