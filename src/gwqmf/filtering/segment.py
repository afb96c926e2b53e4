"""One segment of one or more detectors' data, with its exact float64 answers."""

import inspect
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from gwqmf.arrays import ComplexArray, IntArray
from gwqmf.checks import require_count
from gwqmf.detector.delays import delays_of
from gwqmf.detector.sites import MOST_DETECTORS
from gwqmf.errors import InputError
from gwqmf.filtering.network.statistic import NetworkStatistic, network_snr
from gwqmf.filtering.problem import Problem
from gwqmf.filtering.times import ValidTimes


@dataclass(frozen=True, eq=False, repr=False)
class Segment(ValidTimes):
    """Whitened data of one or more detectors, with one bank, one grid and the same times.

    A cell is a template and one sample in each detector, the first of them among the template's
    `times`. The bank, the grid and the times have the names that they have in a `Problem`.

    Attributes:
        parts: each detector's `Problem`.
    """

    parts: tuple[Problem, ...]

    def __post_init__(self) -> None:
        require_count("the number of detectors", len(self.parts), most=MOST_DETECTORS)
        for name in inspect.get_annotations(ValidTimes):
            object.__setattr__(self, name, getattr(self.parts[0], name))
        if len(set(self.detectors)) < len(self.parts):
            raise InputError(f"a network needs different detectors, not {self.detector}")
        grid = self.band, self.span, self.gps_start
        for part in self.parts[1:]:
            same = (part.band, part.span, part.gps_start) == grid
            if not (same and np.array_equal(part.time_counts, self.time_counts)):
                raise InputError(f"{part.detector} is not on the grid and times of {self.detector}")
        _ = self.statistic.delays.count  # so that an unknown site fails now

    def __repr__(self) -> str:
        start, end = self.gps_span
        return (
            f"<Segment of {self.detector or 'an unnamed detector'}: GPS {start:.1f} to {end:.1f}, "
            f"{len(self.searched):,} templates, {self.sample_count:,} samples>"
        )

    @property
    def sample_count(self) -> int:
        """M."""
        return self.parts[0].sample_count

    @property
    def detectors(self) -> tuple[str | None, ...]:
        """The parts' names."""
        return tuple(part.detector for part in self.parts)

    @property
    def detector(self) -> str | None:
        """Such as "H1" or "H1,L1"."""
        return ",".join(filter(None, self.detectors)) or None

    @property
    def statistic(self) -> NetworkStatistic:
        """The network SNR, with the delays that these sites allow."""
        sites = tuple(part.site or part.detector for part in self.parts)
        return NetworkStatistic(delays_of(sites, self.sample_rate))

    @cached_property
    def cell_count(self) -> int:
        """How many cells are searched."""
        return int(self.time_counts.sum()) * self.statistic.delays.count

    def snrs(self, index: int, samples: Sequence[int]) -> ComplexArray:
        """Each detector's z of template `index` at its own sample, summed directly."""
        pairs = zip(self.parts, samples, strict=True)
        return np.array([part.snr_at(index, sample) for part, sample in pairs])

    def snr(self, index: int, samples: Sequence[int]) -> float:
        """The network SNR of that cell."""
        return network_snr(self.snrs(index, samples))

    def all_snr_series(self, index: int) -> ComplexArray:
        """Each detector's z for all M samples, of shape (detectors, M)."""
        waveform = self.bank.waveform(index, self.band)
        # SciPy takes twice as long for long rows together as for one after another.
        return np.array([part.snr_series(index, waveform) for part in self.parts])

    def with_times(self, **times: Any) -> "Segment":
        """With another `earliest`, `latest` or `span` in every part."""
        return Segment(tuple(replace(part, **times) for part in self.parts))

    @property
    def delays(self) -> IntArray:
        """Every set of offsets from the first detector's sample, of shape (sets, detectors)."""
        return self.statistic.delays.sets

    @property
    def reach(self) -> IntArray:
        """For each pair of detectors, the most samples by which a cell's times differ."""
        return self.statistic.delays.limits

    def delay_rows(self, offsets: IntArray) -> IntArray:
        """Where each row of `offsets` stands in `delays`."""
        places = (2 * self.statistic.delays.largest + 1) ** np.arange(len(self.parts))[::-1]
        return np.searchsorted(self.delays @ places, offsets @ places)

    def snrs_at(self, index: int, sample: int, delay: int = 0) -> ComplexArray:
        """`snrs`, for the first detector's `sample` and row `delay` of `delays`."""
        return self.snrs(index, (sample + self.delays[delay]).tolist())
