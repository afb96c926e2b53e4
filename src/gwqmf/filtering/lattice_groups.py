"""Amplitude groups, each with its phase basis and its grid."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gwqmf.arrays import FloatArray, IntArray
from gwqmf.filtering.lattice_profiles import Probes, Profiles

MAX_DIMENSIONS = 6
NEIGHBOURS = 4  # grid points tried for each binary
_MAX_GROUPS = 128
_AMPLITUDE_SHARE = 0.2  # of the allowed mismatch
_STEP = 2.1  # in units of the square root of the allowed mismatch
_TAIL = 0.002


class Neighbours(NamedTuple):
    """For each of n binaries, the grid points around it.

    Attributes:
        coordinates: (n, NEIGHBOURS, MAX_DIMENSIONS).
        matches: (n, NEIGHBOURS), at a time that is nearly the best, so never too high.
        time_shifts: (n,) the delay in seconds that aligns any of these points with the binary.
    """

    coordinates: IntArray
    matches: FloatArray
    time_shifts: FloatArray


@dataclass(frozen=True, eq=False)
class Group:
    """Binaries of like amplitude. Arrays are given at the probes.

    Attributes:
        amplitude: A.
        shape: A whitened, of unit norm.
        weights: the inner product of phases; they sum to 1.
        clock: the frequencies less their mean, and of unit norm, under that product.
        bandwidth: the norm that they had, in Hz.
        mean_phase: psi_0.
        axes: orthonormal phases, orthogonal to a constant and to the clock. Two waveforms at a
            small distance d along them have a mismatch of d^2 / 2.
        step: the distance between neighbours on the grid.
    """

    amplitude: FloatArray
    shape: FloatArray
    weights: FloatArray
    clock: FloatArray
    bandwidth: float
    mean_phase: FloatArray
    axes: FloatArray
    step: float

    @property
    def generator(self) -> FloatArray:
        """Unit vectors at 60 degrees to each other, as the rows of a lower triangle.

        They span the hexagonal grid in the first two axes, and stack its layers in the others.
        """
        return np.linalg.cholesky((np.eye(len(self.axes)) + 1) / 2)

    def project(self, phases: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The phases less psi_0 and their best straight line, and that line's delay in seconds."""
        offsets = phases - self.mean_phase
        offsets -= (offsets @ self.weights)[:, None]
        slopes = offsets @ (self.weights * self.clock)
        return offsets - np.outer(slopes, self.clock), -slopes / (2 * np.pi * self.bandwidth)

    def neighbours(self, profiles: Profiles) -> Neighbours:
        """The grid points nearest to each binary."""
        offsets, time_shifts = self.project(profiles.phases)
        position = offsets @ (self.axes * self.weights).T
        points = _nearest_points(position / self.step, self.generator)
        # Differences are small, so single precision will do, and its sines are far quicker.
        residual = (offsets - position @ self.axes).astype(np.float32)
        misses = position[:, None] - self.step * points @ self.generator
        errors = residual[:, None] + misses.astype(np.float32) @ self.axes.astype(np.float32)
        power = (profiles.shapes * self.shape).astype(np.float32)
        parts = (np.einsum("nkf,nf->nk", wave(errors), power) for wave in (np.cos, np.sin))
        padding = (0, 0), (0, 0), (0, MAX_DIMENSIONS - len(self.axes))
        return Neighbours(np.pad(points, padding), np.hypot(*parts), time_shifts)


def _nearest_points(positions: FloatArray, generator: FloatArray) -> IntArray:
    """Round each coordinate in turn, from the last, keeping the best few partial answers."""
    count, dimensions = positions.shape
    rows = np.arange(count)[:, None]
    points = np.zeros((count, 1, dimensions))
    for axis in reversed(range(dimensions)):
        left = positions[:, None, axis] - points @ generator[:, axis]
        points[..., axis] = np.floor(left / generator[axis, axis])
        moves = np.outer([-1, 0, 1, 2], np.eye(dimensions)[axis])
        points = (points[:, :, None] + moves).reshape(count, -1, dimensions)
        distances = np.square(positions[:, None] - points @ generator)[..., axis:].sum(axis=2)
        points = points[rows, np.argsort(distances, axis=1, kind="stable")[:, :NEIGHBOURS]]
    return points.astype(np.int64)


def find_groups(probes: Probes, pilot: Profiles, minimal_match: float) -> list[Group]:
    """Groups for binaries like those of `pilot`, from the highest pitched to the lowest."""
    allowed = 1 - minimal_match
    centres = _amplitude_centres(pilot.shapes, _AMPLITUDE_SHARE * allowed)
    centres = centres[np.argsort(-np.square(centres) @ probes.frequencies)]
    nearest = np.argmax(pilot.shapes @ centres.T, axis=1)
    members = (np.flatnonzero(nearest == index) for index in np.unique(nearest))
    return [_fit_group(probes, pilot.take(rows), allowed) for rows in members]


def _amplitude_centres(shapes: FloatArray, tolerance: float) -> FloatArray:
    """k-means on the sphere, with centres added until 99% of the shapes are near one."""
    centres = shapes[:1]
    while True:
        for _ in range(4):
            nearest = np.argmax(shapes @ centres.T, axis=1)
            sums = (np.unique(nearest)[:, None] == nearest) @ shapes
            centres = sums / np.linalg.norm(sums, axis=1, keepdims=True)
        losses = 1 - (shapes @ centres.T).max(axis=1)
        outlier = np.argsort(losses)[int(0.99 * len(losses))]
        if losses[outlier] <= tolerance or len(centres) >= _MAX_GROUPS:
            return centres
        centres = np.vstack([centres, shapes[outlier]])


def phase_weights(shapes: FloatArray) -> FloatArray:
    """The share of the power at each probe, without the faint tail of the highest frequencies.

    Phases differ there by many radians, which costs no more than the tail's power, but would
    rule a sum of squares.
    """
    power = np.square(shapes)
    above = np.cumsum(power[..., ::-1], axis=-1)[..., ::-1]
    weights = power * np.minimum(above / _TAIL, 1) ** 2
    return weights / np.maximum(weights.sum(axis=-1, keepdims=True), 1e-300)


def _fit_group(probes: Probes, members: Profiles, allowed: float) -> Group:
    phases, amplitude = members.phases, members.amplitudes.mean(axis=0)
    amplitude /= np.linalg.norm(amplitude * probes.weights)
    shape = amplitude * probes.weights
    weights = phase_weights(shape)
    clock = probes.frequencies - weights @ probes.frequencies
    bandwidth = float(np.sqrt(weights @ clock**2))
    step = _STEP * np.sqrt(allowed)
    frame = amplitude, shape, weights, clock / bandwidth, bandwidth, phases.mean(axis=0)
    offsets, _ = Group(*frame, np.empty(0), step).project(phases)
    left, values, _ = np.linalg.svd(offsets * np.sqrt(weights), full_matrices=False)
    # An axis along which every binary rounds to 0 is of no use.
    reach = np.abs(left * values).max(axis=0)[:MAX_DIMENSIONS]
    wide = np.flatnonzero(reach > 0.3 * step)
    if not len(wide):
        return Group(*frame, np.zeros((1, len(shape))), step)
    count = wide[-1] + 1
    # As sums of real phases, the axes are smooth also where the weights vanish.
    axes = (left[:, :count] / values[:count]).T @ offsets
    return Group(*frame, axes * np.where(axes[:, :1] < 0, -1, 1), step)
