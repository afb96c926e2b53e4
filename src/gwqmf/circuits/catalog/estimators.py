"""G, QAE, the bounded mean and QMCI, each on its own."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gwqmf.circuits.arithmetic.lookup import Table
from gwqmf.circuits.catalog.problems import GOAL, MEMORY, MODEL, QMCI, CircuitSearch
from gwqmf.circuits.catalog.recipe import Built, Input, Probabilities, Recipe, Settings, fixed_point
from gwqmf.circuits.core.circuit import Circuit
from gwqmf.circuits.core.wiring import Wires, Wiring
from gwqmf.circuits.oracles.summand import Query
from gwqmf.circuits.oracles.template import describe
from gwqmf.circuits.search.grover import Amplified, Coin, Qae
from gwqmf.circuits.search.qmci import BoundedMean, LevelFlag, StoredNumbers
from gwqmf.quantum.estimation import AmplitudeEstimation
from gwqmf.quantum.grover import flag_probability
from gwqmf.quantum.qmci import QmciParameters
from gwqmf.rounding.arithmetic import bits_for, pattern
from gwqmf.rounding.qmci import RoundedQmci, require_steps
from gwqmf.rounding.summand import RoundedSummand


class OnCell(Circuit):
    """A circuit that reads the descriptor of a cell as its `context`, given the cell itself."""

    words: RoundedSummand
    inner: Circuit

    @property
    def registers(self) -> dict[str, int]:
        own = {name: bits for name, bits in self.inner.registers.items() if name != "context"}
        return self.words.model.cell_bits | own

    def wire(self, w: Wiring, r: dict[str, Wires]) -> None:
        w.add(self.inner, **self.inner.own(r, context=describe(w, self.words, r)))


class _Source(NamedTuple):
    """An operator A, its amplitude for given inputs, and how to complete a circuit around it."""

    flagging: Any
    amplitude: Callable[..., float]
    inputs: dict[str, Input]
    parameters: dict[str, Any]
    place: Callable[[Circuit], Circuit] = lambda circuit: circuit

    def built(
        self, bloq: Circuit, outcome: str, at: Callable[[float], Probabilities], **parameters: Any
    ) -> Built:
        spread = 1 + sum(bloq.registers.get(name, 0) for name in ("index", "y"))
        return Built(
            bloq=self.place(bloq),
            outcome=(outcome,),
            inputs=self.inputs,
            expected=lambda **cell: at(self.amplitude(**cell)),
            spread_bits=spread,
            parameters=self.parameters | parameters,
        )


def _positive_summands(s: Settings) -> _Source:
    """With a problem, A is level 0 of Algorithm 4 on one cell: the plus sign, and no pivot."""
    search = CircuitSearch(s)
    summand = search.summand
    words = RoundedQmci.of(summand, replace(search.sizes, top_level=0, inner_repeats=1))
    return _Source(
        LevelFlag(Query(summand, search.memory), words),
        lambda **cell: words.amplitude(summand.summands(**cell), 0, 0, 1),
        search.cell_inputs(planted=True),
        search.described(summand) | {"sigma": search.sizes.sigma},
        partial(OnCell, summand),
    )


def _coin(s: Settings) -> _Source:
    if s.problem:
        return _positive_summands(s)
    return _Source(Coin(float(s.amplitude)), lambda: s.amplitude, {}, {"amplitude": s.amplitude})


def _stored(s: Settings) -> _Source:
    """`size` seeded numbers in [0, 1)."""
    bits = s.bits

    def number(index: int) -> int:
        return int(np.random.default_rng([s.seed, index]).random() * 2**bits)

    sizes = QmciParameters(sigma=0.25, top_level=0, outer_repeats=1, inner_repeats=1, steps=s.steps)
    words = RoundedQmci(sizes, bits + 1, bits)
    return _Source(
        LevelFlag(StoredNumbers(Table(s.size, bits + 1, number)), words),
        lambda: words.amplitude([number(index) for index in range(s.size)], 0, 0, 1),
        {},
        {"size": s.size, "bits": bits},
    )


def _grover(s: Settings) -> Built:
    def distribution(amplitude: float) -> Probabilities:
        flagged = float(flag_probability(amplitude, s.iterations))
        return {0: 1 - flagged, 1: flagged}

    source = _coin(s)
    bloq = Amplified(source.flagging, s.iterations)
    return source.built(bloq, "flag", distribution, iterations=s.iterations)


def _qae(s: Settings) -> Built:
    require_steps(s.steps)
    source, estimation = _coin(s), AmplitudeEstimation(s.steps)

    def distribution(amplitude: float) -> Probabilities:
        return dict(enumerate(estimation.probabilities(amplitude).tolist()))

    built = source.built(Qae(source.flagging, s.steps), "y", distribution, steps=s.steps)
    return replace(built, meaning=lambda y: float(estimation.estimate(y)))


def _mean(s: Settings) -> Built:
    source = _positive_summands(s) if s.problem else _stored(s)
    words = source.flagging.words
    bits = words.decoder.value_bits

    def distribution(amplitude: float) -> Probabilities:
        return {pattern(mean, bits): p for mean, p in words.level_distribution(amplitude).items()}

    built = source.built(BoundedMean(source.flagging), "estimate", distribution, steps=s.steps)
    return replace(built, meaning=fixed_point(bits, 0.5**words.places))


def spread_of_qmci(search: CircuitSearch) -> int:
    """log2 of the basis states of one cell: each estimation has a bin, a flag and an outcome."""
    sizes = search.sizes
    return sizes.registers * (search.summand.index_bits + 1 + bits_for(sizes.steps))


def _qmci(s: Settings) -> Built:
    search = CircuitSearch(s)
    qmci, bits = search.qmci, search.qmci.words.estimate_bits

    def expected(**cell: int) -> Probabilities:
        distribution = qmci.words.distribution(search.summand.summands(**cell), qmci.pivots)
        return {pattern(estimate, bits): chance for estimate, chance in distribution.items()}

    return Built(
        bloq=OnCell(search.summand, qmci),
        outcome=("estimate",),
        inputs=search.cell_inputs(planted=True),
        expected=expected,
        meaning=fixed_point(bits, qmci.words.estimate_unit),
        spread_bits=spread_of_qmci(search),
        parameters=search.described_qmci(),
        warnings=search.qmci_warnings(),
    )


OF_QMCI: dict[str, Any] = MODEL | {"templates": 1, "phases": 1} | MEMORY | GOAL | QMCI
RECIPES = {
    "grover": Recipe("G^j A, with j iterations", {"amplitude": 0.1, "iterations": 1}, _grover),
    "qae": Recipe("amplitude estimation, unmeasured", {"amplitude": 0.3, "steps": 8}, _qae),
    "mean": Recipe(
        "the mean of `size` numbers in [0, 1)", {"size": 4, "bits": 4, "steps": 8, "seed": 0}, _mean
    ),
    "qmci": Recipe("Algorithm 4, unitary, on the summands of one cell", OF_QMCI, _qmci),
}
