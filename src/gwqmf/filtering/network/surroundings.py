"""The samples within `reach` of some anchors. A loud glitch has tens of thousands of those."""

import numpy as np

from gwqmf.arrays import BoolArray, FloatArray, IntArray
from gwqmf.filtering.fast.compiler import compiled


@compiled
def around(anchors: IntArray, reach: int, sample_count: int) -> tuple[IntArray, IntArray]:
    """For rising `anchors`: the samples, rising, and each anchor's place among them."""
    samples = np.empty(min(len(anchors) * (2 * reach + 1), sample_count), dtype=np.int64)
    places, count, stop = np.empty(len(anchors), dtype=np.int64), 0, 0
    for n in range(len(anchors)):
        start, stop = max(anchors[n] - reach, stop), min(anchors[n] + reach + 1, sample_count)
        for sample in range(start, stop):
            samples[count] = sample
            count += 1
        places[n] = count - (stop - anchors[n])
    return samples[:count], places


@compiled
def of_loud(sizes: FloatArray, places: IntArray, reach: int, floor: float) -> BoolArray:
    """Which samples lie around an anchor at which the network may reach the `floor`.

    `sizes` are at least each detector's |z| at the samples of `around`, which gave the `places`.
    """
    detectors, count = sizes.shape
    found, done = np.zeros(count, dtype=np.bool_), 0
    for place in places:
        start, stop, power = max(place - reach, 0), min(place + reach + 1, count), 0.0
        for detector in range(detectors):
            power += sizes[detector, place] ** 2
        if power < floor * floor:
            power = 0.0
            for detector in range(detectors):
                largest = 0.0
                for near in range(start, stop):
                    largest = max(largest, sizes[detector, np.uintp(near)])
                power += largest * largest
        if power >= floor * floor:
            for near in range(max(start, done), stop):
                found[near] = True
            done = stop
    return found
