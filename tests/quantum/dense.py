"""Dense state vectors, built from the paper's operators and from nothing in the package."""

import numpy as np


def preparation(marks):
    """A unitary A with A|0> = sum_i |i> (sqrt(1 - p_i)|0> + sqrt(p_i)|1>) / sqrt(n)."""
    marks = np.asarray(marks, dtype=float)
    state = np.sqrt(np.column_stack([1 - marks, marks]).ravel() / len(marks))
    axis = state + np.eye(len(state))[0]
    return 2 * np.outer(axis, axis) / (axis @ axis) - np.eye(len(state))


def grover_operator(marks):
    """G = -A S_0 A^-1 S_chi."""
    prepare = preparation(marks)
    zero = np.diag([-1.0] + [1.0] * (len(prepare) - 1))
    flag = np.diag([1.0, -1.0] * len(marks))
    return -prepare @ zero @ prepare.T @ flag


def amplified(marks, steps):
    """P(flag, item) after G^steps A."""
    state = np.linalg.matrix_power(grover_operator(marks), steps) @ preparation(marks)[:, 0]
    return (state**2).reshape(-1, 2).T


def estimated(marks, steps):
    """P(y) after controlled powers of G and the inverse Fourier transform."""
    operator, states = grover_operator(marks), [preparation(marks)[:, 0]]
    for _ in range(steps - 1):
        states.append(operator @ states[-1])
    return (np.abs(np.fft.fft(states, axis=0) / steps) ** 2).sum(axis=1)
