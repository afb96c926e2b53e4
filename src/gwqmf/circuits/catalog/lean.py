"""The operator that `lean` amplifies, alone and in one stage. `sieve` shares its `Overlap`."""

import math
from functools import lru_cache, partial
from typing import Any, TypeAlias

import numpy as np

from gwqmf.algorithms import lean
from gwqmf.algorithms.lean import LeanPlan, window_settings
from gwqmf.algorithms.sieve.runs import SievePlan
from gwqmf.arrays import FloatArray
from gwqmf.circuits.catalog.amplifying import amplified, evenly
from gwqmf.circuits.catalog.problems import GOAL, MEMORY, MODEL, NETWORK, CircuitSearch
from gwqmf.circuits.catalog.recipe import Built, Recipe, Settings
from gwqmf.circuits.oracles.phase import PhaseOracle
from gwqmf.circuits.search.lean import LeanMark, LongTest, WindowedEstimation
from gwqmf.quantum.fixed_point import FixedPointSchedule
from gwqmf.quantum.window import WindowTest
from gwqmf.rounding.grid import GridModel
from gwqmf.rounding.lean import LEAN_ERROR, RISK_SHARE, RoundedLean, bits_of, error_of
from gwqmf.rounding.qmci import require_steps

OverlapPlan: TypeAlias = LeanPlan | SievePlan
_WINDOW = ("length", "beta", "steps", "cut")
_TINY_BITS = 7
_TINY_LENGTH, _TINY_BETA, _TINY_OUTCOMES = 16, 2.0, 32
OF_OVERLAP: dict[str, Any] = (
    MODEL
    | {"samples": 16, "templates": 1, "norm": None, "energy": None}
    | NETWORK
    | MEMORY
    | GOAL
    | {"delta": 0.01}
    | dict.fromkeys(_WINDOW)
)
# A window takes up to seconds to design, and a circuit may be built several times.
_plan = lru_cache(maxsize=4)(lean.plan)


class Overlap:
    """The oracle and the test of `plan`, or tiny ones, but for what the settings give.

    Attributes:
        whole: whether the tiny defaults are off, as the settings give all of the window.
        rounded: the words for an error and a risk.
    """

    def __init__(self, s: Settings, search: CircuitSearch, plan: OverlapPlan, name: str) -> None:
        self._search, self._plan, self._name = search, plan, name
        self.whole = not search.tiny or all(setting in s.given for setting in _WINDOW)
        self.test = _window(s, search, plan)
        # The heights are in superposition, so only a short word can be simulated.
        bits = s.bits or (None if self.whole else _TINY_BITS)
        self._bits = bits or bits_of(plan.rounding, plan.norm)
        # Naming the derived length, as an estimate does, must build the very same words.
        derived = self._bits == bits_of(plan.rounding, plan.norm) and self.whole
        error = plan.rounding if derived else error_of(self._bits, plan.norm)
        self.rounded = partial(
            RoundedLean, search.network, plan.norm, seed=s.seed, energy=_energy(search)
        )
        self.words = self.rounded(error, risk=RISK_SHARE * search.goal.delta)
        if s.problem:  # a count from sizes alone may stand for other data
            self.words.require_room()
        self.oracle = PhaseOracle(self.words, search.memory)
        self.estimation = WindowedEstimation(self.oracle, self.test)

    def marks(self, overlaps: FloatArray) -> FloatArray:
        """The test's probability at each overlap."""
        chances = [self.test.probability(overlap) for overlap in overlaps.ravel().tolist()]
        return np.minimum(chances, 1).reshape(overlaps.shape)

    def described(self) -> dict[str, Any]:
        """The problem, the words and the window, for the output."""
        words = self.words
        return self._search.facts() | {
            "segments": words.network.segments or words.model.bins,
            "bits": self._bits,
            "unit": words.error / LEAN_ERROR,
            "row_bits": words.widths.cuts[0] + words.bucket_bits + words.widths.row_bits,
            "gradient_bits": words.term.gradient_bits,
            "norm": words.norm,
            "rounding_error": words.error,
            "rounding_risk": words.risk if words.at_random else 0.0,
            **window_settings(self.test),
        }

    def window_warnings(self) -> tuple[str, ...]:
        """What takes the test out of the algorithm's guarantee."""
        usual = self._plan.window.test
        if self.test != usual:
            flags = " ".join(f"--{name} {size!r}" for name, size in window_settings(usual).items())
            return (f"this window carries no guarantee; {self._name}'s is {flags}",)
        if not self._plan.window.verified:
            return ("the window is scaled from a shorter one: its bounds are unverified",)
        return ()

    def rounding_warnings(self) -> tuple[str, ...]:
        """One, if the words are too short for the guarantee."""
        error, plan = self.words.error, self._plan
        if error <= plan.rounding:
            return ()
        return (
            f"rounding may move an SNR by {error:.3g}, and {self._name} allows for "
            f"{plan.rounding:.3g}; raise --bits to {bits_of(plan.rounding, plan.norm)}",
        )


def _energy(search: CircuitSearch) -> float | None:
    """E, or for a large made-up search a bound on it."""
    energy, model = search.planned_sizes.energy, search.model
    if energy is None and isinstance(model, GridModel):
        return model.energy_bound * len(search.network.parts)
    return energy


def _window(s: Settings, search: CircuitSearch, plan: OverlapPlan) -> WindowTest:
    """The cut keeps its angle."""
    usual = plan.window.test
    length, beta, outcomes, cut = usual.length, usual.beta, usual.outcomes, float(usual.cut)
    if search.tiny:
        length, beta, outcomes = _TINY_LENGTH, _TINY_BETA, _TINY_OUTCOMES
        cut = outcomes * math.asin(search.goal.rho_hard / plan.norm) / math.pi + 0.5
    length = s.length or length
    steps = s.steps or max(outcomes, 1 << (length - 1).bit_length())
    require_steps(steps)
    return WindowTest(
        length=length,
        beta=beta if s.beta is None else float(s.beta),
        outcomes=steps,
        cut=s.cut or min(max(round((cut - 0.5) * steps / outcomes + 0.5), 1), steps // 2),
    )


def _lean(s: Settings) -> Built:
    search = CircuitSearch(s)
    plan = _plan(search.planned_sizes, search.goal)
    overlap, times = Overlap(s, search, plan, "lean"), range(*search.model.span)
    mark = LeanMark(LongTest(overlap.estimation, search.memory.in_gates))
    # The circuit also spreads over the times at which a template is not searched.
    cells = search.model.templates * search.network.delays * len(times)
    schedule = FixedPointSchedule(plan.window.true_mark / cells, plan.amplifier.delta)

    def distribution() -> FloatArray:
        marks = overlap.marks(overlap.words.overlap_sizes(times))
        return evenly(marks * search.model.searched(times)[:, None])

    stage = {"stage_delta": schedule.delta, "last_stage_iterations": schedule.stages[-1].calls // 2}
    return amplified(
        mark,
        s.iterations or 0,
        distribution=distribution,
        starts=search.cell_starts(times.start),
        spread_bits=sum(mark.registers[name] for name in ("detector", "bucket", "height", "y")),
        parameters=overlap.described() | stage,
        warnings=overlap.window_warnings() + overlap.rounding_warnings(),
        miss=schedule.delta,
    )


RECIPES = {
    "lean-mark": Recipe("lean's oracle, which flags by a windowed estimation", OF_OVERLAP, _lean),
    "lean-search": Recipe(
        "one stage of lean's fixed-point search", OF_OVERLAP | {"iterations": 1}, _lean
    ),
}
