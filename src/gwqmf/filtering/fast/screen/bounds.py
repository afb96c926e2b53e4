"""Upper bounds on templates' |z| from a coarse transform, refined only where they are high."""

import math
from typing import NamedTuple

import numpy as np

from gwqmf.arrays import FloatArray, IntArray
from gwqmf.filtering.compiler import inlined, inner, kernel
from gwqmf.filtering.fast import lanes
from gwqmf.filtering.fast.lanes import every, load, store
from gwqmf.filtering.fast.layout import Layout, place
from gwqmf.filtering.fast.products import Factor
from gwqmf.filtering.fast.screen.interpolation import Interpolation
from gwqmf.filtering.fast.screen.loudness import at_most
from gwqmf.filtering.fast.transform import Room, sum_columns, sum_rows
from gwqmf.filtering.fast.vectors import WIDTH

_MOST_PASSING = 1 / 12  # of the coarse samples; with more, z at every sample is quicker
_SLOTS = 128  # so many that two detectors' noise seldom peaks in adjacent ones


class Plans(NamedTuple):
    """How some templates are screened on one grid. Each has an entry for every template.

    Attributes:
        stops, amplitudes, phases: see `Transform.crossings`.
        times: the start and stop of those that are searched, and of all that a cell can have.
        levels: the |y| from which a coarse sample is looked at.
        terms, most: what the bins that are left out add to z at each time, and at any.
        errors: how far z can be from the float64 sum beside that.
    """

    stops: IntArray
    amplitudes: FloatArray
    phases: FloatArray
    times: IntArray
    levels: FloatArray
    terms: FloatArray
    most: FloatArray
    errors: FloatArray


class PeakBounds(NamedTuple):
    """What was seen of some templates in one detector. Each has an entry for every template.

    Attributes:
        peak_samples, peaks: the loudest of the times that are searched, and its |z|.
        ceilings: at least the true |z| at all these times, and further from the peak than the true
            peak is. It is infinite where nothing was seen.
        profiles: likewise in each of some equal slots of time, at all samples of any cell.
    """

    peak_samples: IntArray
    peaks: FloatArray
    ceilings: FloatArray
    profiles: FloatArray

    @classmethod
    def blank(cls, count: int, most_slots: int) -> "PeakBounds":
        """With nothing seen."""
        profiles = np.full((count, max(min(_SLOTS, most_slots), 1)), np.inf)
        return cls(np.zeros(count, np.int64), np.zeros(count), np.full(count, np.inf), profiles)


@kernel
def bound_peaks(
    tables: Layout,
    room: Room,
    factor: Factor,
    between: Interpolation,
    loudness: IntArray,
    plans: Plans,
    rows: IntArray,
    found: PeakBounds,
) -> None:
    """Fill in `rows` of `found`."""
    step = between.step
    for n in rows:
        times, profile = plans.times[n], found.profiles[n]
        first, end, level = -(-times[0] // step), -(-times[1] // step), plans.levels[n]
        if first >= end:
            continue
        sum_rows(tables, room, factor, plans.stops[n], plans.amplitudes[n], plans.phases[n])
        count, largest, loudest, _ = sum_columns(tables, room, first, end, level)
        if count > _MOST_PASSING * len(room.samples):
            continue
        # A sample outside the runs that are kept has only quiet y nearby, or else quiet data.
        bar, terms = between.near * level + plans.most[n], plans.terms[n]
        count = _doubtful(room, count, between, times[2], times[3], loudness, terms, bar)
        room.samples[count], centres = loudest, room.samples[: count + 1]
        for slot in range(len(profile)):
            profile[slot] = 0
        found.peak_samples[n], found.peaks[n], highest = _interpolated(
            tables, room, between, centres, times, loudness, terms, bar, profile
        )
        largest = max(largest, level)
        lost, elsewhere = between.lost * largest, bar + between.far * largest
        found.ceilings[n] = plans.errors[n] + max(highest + lost, elsewhere)
        for slot in range(len(profile)):
            profile[slot] = plans.errors[n] + max(profile[slot] + lost, elsewhere)


@inlined
def _wrapped(place: int, size: int) -> int:
    """The remainder of a `place` that is less than one turn off, without a slow division."""
    return place + size * (place < 0) - size * (place >= size)


@inner
def _doubtful(
    room: Room,
    count: int,
    between: Interpolation,
    start: int,
    stop: int,
    loudness: IntArray,
    terms: FloatArray,
    bar: float,
) -> int:
    """Of `count` crossings, move those to the front near which z may pass `bar`. How many are they?

    Only runs count that meet the samples from `start` to `stop`.
    """
    centres, sizes, step, half = room.samples, room.sizes, between.step, between.half
    kept, total = 0, len(centres) * step
    unit = 1 / total
    for n in range(count):
        first = centres[n] * step - half
        rest = at_most(loudness, terms, first * unit, (first + 2 * half - 1) * unit)
        # Time is circular, so a run may reach the samples from the other end.
        meets = _wrapped(first + 2 * half - start, total) < stop - start + 2 * half
        centres[kept] = centres[n]
        kept += meets & (between.near * sizes[n] + rest > bar)
    return kept


@inner
def _interpolated(
    tables: Layout,
    room: Room,
    between: Interpolation,
    centres: IntArray,
    times: IntArray,
    loudness: IntArray,
    terms: FloatArray,
    bar: float,
    profile: FloatArray,
) -> tuple[int, float, float]:
    """In the runs of the `centres`, the loudest of the `times` that are searched, and its |z|.

    Last comes the most that |z| and the `terms` add up to. Under `bar` it is rougher. Each slot of
    the `profile` is raised to the same.
    """
    starts, offsets, bits, y = tables.starts, tables.offsets, tables.bits, room.between
    step, half, half_taps, taps = between.step, between.half, between.half_taps, between.taps
    size, parts, start, stop = len(room.samples), room.scratch, times[0], times[1]
    unit, loudest, peak, highest = 1 / (size * step), start, 0.0, 0.0
    for run in range(len(centres)):
        first = centres[run] * step - half
        rest = at_most(loudness, terms, first * unit, (first + 2 * half - 1) * unit)
        for vector in range(2 * half // WIDTH):
            value = lanes.from_parts(every(y, 0), every(y, 0))
            for tap in range(2 * half_taps + 1):
                real = place(starts, offsets, bits, _wrapped(centres[run] - half_taps + tap, size))
                given = lanes.from_parts(every(y, y[real]), every(y, y[real + np.uintp(WIDTH)]))
                value = value + given * load(taps, vector * (2 * half_taps + 1) + tap)
            store(parts, 0, value)
            for lane in range(WIDTH):
                z = math.sqrt(parts[lane] ** 2 + parts[WIDTH + lane] ** 2)
                at = vector * WIDTH + lane
                bound, sample = z + rest, _wrapped(first + at, size * step)
                if bound > bar:
                    bound = z + at_most(loudness, terms, sample * unit, sample * unit)
                if times[2] <= sample < times[3]:
                    slot = int(sample * unit * len(profile))
                    profile[slot] = max(profile[slot], bound)
                if start <= sample < stop:
                    highest = max(highest, bound)
                    if z > peak:
                        loudest, peak = sample, z
    return loudest, peak, highest
