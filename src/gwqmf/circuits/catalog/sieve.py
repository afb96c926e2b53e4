"""The sieve up to its start, its last screen or its test, and in one fixed-point stage."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import Any

import numpy as np

from gwqmf.algorithms.sieve import sizes
from gwqmf.arrays import FloatArray
from gwqmf.circuits.catalog.amplifying import after_steps, amplified
from gwqmf.circuits.catalog.lean import OF_OVERLAP, Overlap
from gwqmf.circuits.catalog.problems import CircuitSearch
from gwqmf.circuits.catalog.recipe import Built, Recipe, Settings
from gwqmf.circuits.core.circuit import Circuit
from gwqmf.circuits.oracles.phase import PhaseOracle
from gwqmf.circuits.search.grover import FixedPointAmplified, Flagging, Idle
from gwqmf.circuits.search.lean import LongTest
from gwqmf.circuits.search.sieve import (
    Boosted,
    LevelStep,
    OddScreening,
    Placed,
    Screening,
    SieveCall,
    Sieved,
    Start,
)
from gwqmf.errors import InputError
from gwqmf.quantum.fixed_point import FixedPointStage
from gwqmf.quantum.screen import Screen
from gwqmf.quantum.screen_design import design_odd_screen, design_screen
from gwqmf.rounding.grid import MOST_LISTED
from gwqmf.rounding.lean import term_share
from gwqmf.rounding.start import RoundedStart

_TINY_DEGREES = (2,)
_USUAL_CALLS = 3  # of a screen that is not the plan's
_HEIGHT = 0.5  # of such a screen, at rho_hard
_MOST_DESIGNED = 2048


class Sieve:
    """The levels of the sieve's plan, or tiny ones, but for what the settings give.

    Attributes:
        stages: the start, each screen and the test.
        levels: for each stage, the operator that runs the sieve up to that stage's flag.
        words: those of the screens' oracle. A tiny circuit with tiny words gives it the test's.
    """

    def __init__(self, s: Settings) -> None:
        self.search = search = CircuitSearch(s)
        self.plan = plan = sizes.plan(search.planned_sizes, search.goal)
        self.overlap = overlap = Overlap(s, search, plan, "sieve")
        self._planned = tuple(screen.degree for screen in plan.screens)
        usual = self._planned if overlap.whole else _TINY_DEGREES
        self.degrees = usual if s.degrees is None else tuple(map(int, s.degrees))
        own = overlap.whole and self.degrees == self._planned
        calls = plan.calls if own else (1, *[_USUAL_CALLS] * len(self.degrees))
        self.calls = calls if s.calls is None else tuple(map(int, s.calls))
        if len(self.calls) != len(self.degrees) + 1:
            raise InputError(
                f"`calls` takes one number for the start and one for each screen, which makes "
                f"{len(self.degrees) + 1}, not {len(self.calls)}"
            )
        self.words = words = overlap.words
        if not search.tiny or words.error == plan.rounding:
            self.words = words = overlap.rounded(
                words.error * plan.screen_rounding / plan.rounding,
                risk=sizes.SCREEN_TABLE_SHARE * search.goal.delta,
                threshold=search.goal.rho_hard,
            )
        # The start's term is as wide as the screens', so that one placement serves both.
        errors = (
            sizes.START_ROUNDING * words.error,
            words.error / plan.norm * term_share(search.network),
        )
        self.start = RoundedStart(search.network, plan.norm, plan.energy, *errors)
        start = Start(self.start, search.memory, words.height_bits)
        oracle = PhaseOracle(words, search.memory)
        screens = (
            (OddScreening if degree % 2 else Screening)(
                oracle, degree, partial(self._phases, number)
            )
            for number, degree in enumerate(self.degrees)
        )
        test = LongTest(overlap.estimation, search.memory.secondary, gated=True)
        self.stages: list[Circuit] = [start, *screens, test]
        self._bank = bank = words.term, search.memory.secondary
        self._inner: list[Flagging] = [start]
        for stage, count in zip(self.stages[1:-1], self.calls, strict=False):
            self._inner.append(Sieved(Boosted(self._inner[-1], *bank, count), stage))
        call = SieveCall(Placed(Boosted(self._inner[-1], *bank, self.calls[-1]), *bank), test)
        self.levels: list[Flagging] = [*(Placed(level, *bank) for level in self._inner), call]

    @cached_property
    def screens(self) -> Sequence[Screen]:
        """The plan's, or those of the given degrees that leave the noise least weight."""
        if self.degrees == self._planned:
            return self.plan.screens
        if max(self.degrees, default=0) > _MOST_DESIGNED:
            raise InputError(f"a screen of `degrees` over {_MOST_DESIGNED} can only be counted")
        screens: list[Screen] = []
        for degree in self.degrees:
            if degree % 2:
                rho_hard = self.search.goal.rho_hard
                screens.append(
                    design_odd_screen(degree=degree, norm=self.plan.norm, threshold=rho_hard)
                )
                continue
            designed = design_screen(
                degree=degree,
                norm=self.plan.norm,
                threshold=self.search.goal.rho_hard,
                height=_HEIGHT,
                detectors=len(self.search.network.parts),
                before=screens,
            )
            screens.append(designed)
        return screens

    def _phases(self, number: int) -> FloatArray:
        return self.screens[number].phases()

    def distribution(self, level: int) -> FloatArray:
        """That of the flag and the cell after one of `levels`."""
        whole, flagged = self.start.distribution()
        distribution = np.array([whole - flagged, flagged])
        times = range(self.search.model.samples)
        seen = cache(lambda words: words.overlap_sizes(times))
        for number, calls in enumerate(self.calls[:level]):
            distribution = after_steps(distribution, calls // 2)
            if number < len(self.degrees):
                flagged = distribution[1] * self.screens[number].values(seen(self.words)) ** 2
            else:
                flagged = distribution[1] * self.overlap.marks(seen(self.overlap.words))
            distribution = np.array([distribution.sum(axis=0) - flagged, flagged])
        return distribution

    def pieces(self) -> dict[str, Circuit]:
        """One use of each, under the names of the plan's `Uses`. Measuring a flag takes no gate."""
        screens = (f"screen_{number + 1}" for number in range(len(self.degrees)))
        inner, call = [Idle(level) for level in self._inner], Idle(self.levels[-1])
        return {
            **dict(zip(("start", *screens, "test"), self.stages, strict=True)),
            **{
                f"step_{number}": LevelStep(level, *self._bank)
                for number, level in enumerate(inner)
            },
            "templates": Placed(inner[-1], *self._bank),
            "outer_step": FixedPointAmplified(call, FixedPointStage(3, self.plan.miss)),
            "setup": call,
        }

    def described(self) -> dict[str, Any]:
        """The sizes in use, for the output."""
        return self.overlap.described() | {
            "energy": self.plan.energy,
            "screen_rounding_error": self.words.error,
            "degrees": list(self.degrees),
            "calls": list(self.calls),
            "stage_delta": self.plan.miss,
            "last_stage_iterations": self.plan.amplifier.stages[-1].calls // 2,
        }

    def warnings(self) -> tuple[str, ...]:
        """What takes the levels out of the plan."""
        if (self.degrees, self.calls) == (self._planned, self.plan.calls):
            return ()
        degrees, calls = (" ".join(map(str, each)) for each in (self._planned, self.plan.calls))
        screens = f"--degrees {degrees}" if degrees else "no screen"
        return (f"these levels carry no guarantee; the sieve's have {screens} and --calls {calls}",)


def _sieve(s: Settings, last: str) -> Built:
    if s.problem is None and s.listed is None:
        s = replace(s, given={**s.given, "listed": s.templates <= MOST_LISTED})
    whole = Sieve(s)
    if last == "screen" and not whole.degrees:
        raise InputError("at these sizes the sieve has no screen; give `degrees`")
    level = {"start": 0, "screen": len(whole.degrees), "test": len(whole.degrees) + 1}[last]
    flagging, starts = whole.levels[level], whole.search.cell_starts(0)
    spread = sum(bits for name, bits in flagging.registers.items() if name not in starts) - 1
    built = amplified(
        flagging,
        s.iterations or 0,
        distribution=partial(whole.distribution, level),
        starts=starts,
        spread_bits=spread,
        parameters=whole.described(),
        warnings=whole.warnings() * (last != "start")
        + whole.overlap.window_warnings() * (last == "test")
        + whole.overlap.rounding_warnings(),
        miss=whole.plan.miss,
    )
    return replace(built, pieces=whole.pieces())


_OF_SIEVE = OF_OVERLAP | {"samples": 8} | dict.fromkeys(["listed", "degrees", "calls"])
RECIPES = {
    "sieve-start": Recipe(
        "the sieve's Fourier start, which weights each cell by |z|^2",
        _OF_SIEVE,
        partial(_sieve, last="start"),
    ),
    "sieve-screen": Recipe(
        "the sieve up to the flag of its last screen", _OF_SIEVE, partial(_sieve, last="screen")
    ),
    "sieve-test": Recipe(
        "one call of the sieve: all levels, and the long test",
        _OF_SIEVE,
        partial(_sieve, last="test"),
    ),
    "sieve-search": Recipe(
        "one stage of the sieve's fixed-point search",
        _OF_SIEVE | {"iterations": 1},
        partial(_sieve, last="test"),
    ),
}
