"""The gates that every circuit lowers to."""

from qualtran import Bloq
from qualtran.bloqs import basic_gates
from qualtran.bloqs.mcmt import And

# `and` is a Toffoli onto a qubit known to be 0, and `unand` one that leaves it 0. A device does
# the second by a measurement and Cliffords (arXiv:1709.06648), so it costs no Toffoli.
_FIXED = {
    "x": basic_gates.XGate(),
    "z": basic_gates.ZGate(),
    "h": basic_gates.Hadamard(),
    "cx": basic_gates.CNOT(),
    "cz": basic_gates.CZ(),
    "ccx": basic_gates.Toffoli(),
    "and": And(),
    "unand": And(uncompute=True),
}
ANY_ANGLE = 0.1  # stands in a count for angles that only a lowering works out


def is_rotation(gate: str, angle: float) -> bool:
    """Whether this is a turn of one qubit that is no Clifford gate. T gates are among them.

    Angles are in half turns: `phase` is diag(1, exp(i pi angle)), `ry` is R_Y(pi angle).
    """
    return gate in ("phase", "ry") and 2 * angle % 1 != 0


def inverse_gate(gate: str, angle: float) -> tuple[str, float]:
    """The gate and angle that undo these."""
    return {"and": "unand", "unand": "and"}.get(gate, gate), -angle


def gate_bloq(gate: str, angle: float) -> Bloq:
    """The same gate in Qualtran."""
    if gate == "phase":
        return basic_gates.ZPowGate(exponent=angle)
    if gate == "ry":
        return basic_gates.YPowGate(exponent=angle, global_shift=-0.5)
    return _FIXED[gate]
