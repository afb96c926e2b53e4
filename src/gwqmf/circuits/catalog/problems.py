"""From settings to the model, the word length and the sizes of QMCI."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from gwqmf.algorithms import qmci_tuned
from gwqmf.algorithms.qmci import plan, qmci_settings
from gwqmf.checks import require_count
from gwqmf.circuits.catalog.recipe import Input, Settings
from gwqmf.circuits.oracles.memory import MEMORIES, Memory, OneHot, SelectSwap
from gwqmf.circuits.oracles.summand import Query
from gwqmf.circuits.search.qmci import QmciCircuit
from gwqmf.detector.delays import usual_delays
from gwqmf.emulation.assumptions import Moments
from gwqmf.emulation.goal import Goal
from gwqmf.emulation.plan import Sizes
from gwqmf.errors import InputError
from gwqmf.quantum.qmci import QmciParameters
from gwqmf.rounding.grid import PLANTED_SNR, GridModel, grid_network, planted_delay
from gwqmf.rounding.network import NetworkModel
from gwqmf.rounding.qmci import QMCI_ERROR, RoundedQmci, qmci_summand
from gwqmf.rounding.summand import RoundedSummand

_MOST_NORM = 1e15
TINY_SAMPLES = 32  # up to here, the defaults are those that can be simulated
MODEL = {"samples": 8, "templates": 4, "gamma": 3.7, "bits": None, "seed": 0}
GOAL = {"rho_soft": 8.0, "rho_hard": 9.0}
MEMORY = {"memory": "qrom", "block_bits": None, "max_qubits": None, "listed": False}
NETWORK = {"detectors": 1, "delays": None, "points": None}
QMCI = {"delta": 0.01} | dict.fromkeys(["sigma", "levels", "runs", "copies", "steps", "pivot"])


class CircuitSearch:
    """The user's problem, or else the planted one of the given sizes, under these settings.

    If `tuned`, QMCI has the sizes and the pivot of `qmci-tuned` in place of the paper's.
    """

    def __init__(self, settings: Settings, *, tuned: bool = False) -> None:
        self._tuned = tuned
        self._settings = s = settings
        asked = {name: getattr(s, name) for name in (*GOAL, "delta", "phases")}
        self.goal = Goal(**{"phases": 1} | {n: v for n, v in asked.items() if v is not None})
        self.tiny = (s.problem.sample_count if s.problem else s.samples) <= TINY_SAMPLES
        self.network = self._network()
        self.model = self.network.first
        self.memory: Memory = MEMORIES[s.memory or "qrom"]
        if s.block_bits is not None:
            self.memory = SelectSwap(s.block_bits)
        elif s.room is not None:
            self.memory = OneHot(s.room)

    def _network(self) -> NetworkModel:
        s = self._settings
        if s.problem is not None:
            return NetworkModel.of(s.problem, self.goal.phases)
        detectors, delays = s.detectors or 1, s.delays
        if detectors == 1 and delays not in (None, 1):
            raise InputError("`delays` lie between detectors; give `detectors` too")
        if delays is None and detectors > 1:
            delays = 2 if self.tiny else usual_delays(detectors)
        return grid_network(
            s.samples,
            s.templates,
            detectors=detectors,
            delays=delays or 1,
            phases=self.goal.phases,
            gamma=s.gamma,
            seed=s.seed,
            listed=bool(s.listed),
        )

    def cell_starts(self, time: int) -> dict[str, int]:
        """The first value of each register of a cell that has no phase, the lowest first."""
        delay = {"delay": 0} if len(self.network.parts) > 1 else {}
        return {"time": time, **delay, "template": 0}

    @cached_property
    def planned_sizes(self) -> Sizes:
        """Those that an algorithm plans with. A large made-up search is not summed."""
        s, network, model = self._settings, self.network, self.model
        norm, energy, largest = s.norm, s.energy, None
        if isinstance(model, GridModel) and not self.tiny:
            norm = norm or model.norm_bound * math.sqrt(len(network.parts))
        else:
            norm, energy = norm or network.norm, energy or float(network.energies.sum())
            largest = max(float(part.weights.max()) for part in network.parts) / model.bins
        if norm > _MOST_NORM:
            raise InputError(f"B (`norm`) is {norm:.3g}, above the limit of {_MOST_NORM:.0e}")
        pairs = int(s.problem.time_counts.sum()) if s.problem else model.templates * model.samples
        return Sizes(
            samples=model.samples,
            templates=model.templates,
            points=s.points or pairs * network.delays,
            gamma=model.gamma,
            norm=norm,
            detectors=len(network.parts),
            delays=network.delays,
            energy=energy,
            largest_term=largest,
        )

    @cached_property
    def tuned(self) -> qmci_tuned.TunedPlan:
        """The plan of `qmci-tuned`."""
        return qmci_tuned.plan(self.planned_sizes, self.goal)

    @cached_property
    def paper(self) -> QmciParameters:
        """The sizes that Algorithm 3 asks for, or the tuned ones."""
        if self._tuned:
            return self.tuned.parameters
        problem = self._settings.problem
        factor = Moments.of(problem.parts[0].data).sigma_factor if problem else 1.0
        return plan(replace(self.planned_sizes, sigma_factor=factor), self.goal).parameters

    @cached_property
    def sizes(self) -> QmciParameters:
        """Those in use: the paper's or the tiny ones, but for what the settings give."""
        s, sizes = self._settings, self.paper
        if self.tiny and "sigma" in s.defaults:
            # The largest summand is then 2/3 of level 0, near the 1/2 that t = 4 reads exactly.
            peak = min(self.model.peak, float(np.abs(self.model.data).max()))
            sizes = QmciParameters(
                sigma=float(f"{3 * peak / 8:.2g}"),
                top_level=0,
                outer_repeats=1,
                inner_repeats=1,
                steps=4,
            )
        given = {
            "sigma": s.sigma,
            "top_level": s.levels and s.levels - 1,
            "outer_repeats": s.runs,
            "inner_repeats": s.copies,
            "steps": s.steps,
        }
        return replace(sizes, **{name: value for name, value in given.items() if value is not None})

    @cached_property
    def summand(self) -> RoundedSummand:
        """The summands, at the derived word length unless `bits` is given."""
        return qmci_summand(
            self.model, self.sizes.sigma, self.goal.epsilon, self._settings.given.get("bits")
        )

    @cached_property
    def qmci(self) -> QmciCircuit:
        """QMCI over the summands of a described cell."""
        pivot = self._settings.pivot
        if pivot is None and not (self.tiny or self._tuned):
            rng = np.random.default_rng(self._settings.seed)
            pivots = tuple(self.sizes.draw_pivots(self.model.bins, rng).tolist())
        else:
            require_count("pivot", pivot or 0, least=0, most=self.model.bins - 1)
            pivots = (pivot or 0,) * self.sizes.outer_repeats
        words = RoundedQmci.of(self.summand, self.sizes)
        return QmciCircuit(Query(self.summand, self.memory), words, pivots)

    def cell_inputs(self, *, planted: bool = False) -> dict[str, Input]:
        """The registers of a cell. With `planted`, they default to the signal's, or the first."""
        model = self.model
        counts = {"time": model.samples, "phase": model.phases, "template": model.templates}
        cell = getattr(model, "planted", {"time": model.span[0]})
        return {
            name: Input(range(count), default=cell.get(name, 0) if planted else None)
            for name, count in counts.items()
        }

    def facts(self) -> dict[str, Any]:
        """The problem and the memory, for the output."""
        model, network, s = self.model, self.network, self._settings
        made_up = "a full grid, assumed" + ", whose places are looked up" * model.listed
        facts: dict[str, Any] = {
            "samples": model.samples,
            "templates": model.templates,
            "phases": model.phases,
            "gamma": model.gamma,
            "bank": made_up if model.assumed else "the problem's",
            "dimension": len(model.coordinate_bits),
            "groups": model.groups,
            "segments": model.segments or model.bins,
        }
        if several := len(network.parts) > 1:
            facts |= {"detectors": len(network.parts), "delays": network.delays}
        if "memory" in s.defaults:
            facts["memory"] = s.memory
        if s.block_bits is not None:
            facts["block_bits"] = s.block_bits
        if isinstance(model, GridModel):
            delay = {"delay": planted_delay(network.delays)} if several else {}
            facts["planted"] = model.planted | delay | {"snr": PLANTED_SNR}
        return facts

    def described(self, words: RoundedSummand) -> dict[str, Any]:
        """The same with the word length."""
        return self.facts() | {"bits": words.bits, "unit": words.unit}

    def described_qmci(self) -> dict[str, Any]:
        """The same with the sizes of QMCI."""
        sizes = self.sizes
        return self.described(self.summand) | {
            "rounding_error": QMCI_ERROR * self.summand.unit,
            **qmci_settings(sizes),
            "registers": sizes.registers,
            "pivots": list(self.qmci.pivots),
        }

    def qmci_warnings(self) -> tuple[str, ...]:
        """What takes the circuit out of the paper's guarantee."""
        rounding = self.rounding_warnings(QMCI_ERROR * self.summand.unit)
        if self.sizes == self.paper:
            return rounding
        whose = "the tuned ones" if self._tuned else "the paper's"
        usual = qmci_settings(self.paper) | {"sigma": f"{self.paper.sigma:.6g}"}
        flags = " ".join(f"--{name} {value}" for name, value in usual.items())
        return f"these sizes carry no guarantee; {whose} are {flags}", *rounding

    def rounding_warnings(self, error: float) -> tuple[str, ...]:
        """One, if rounding may move an SNR by more than epsilon / 10."""
        if error <= self.goal.epsilon / 10:
            return ()
        return (f"rounding may move an SNR by {error:.3g}, over a tenth of epsilon; raise --bits",)
