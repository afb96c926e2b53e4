"""What a search keeps of each segment's scan, beside the emulated run."""

from dataclasses import dataclass

import numpy as np

from gwqmf.arrays import BoolArray
from gwqmf.banks.bank import Bank
from gwqmf.filtering import variance
from gwqmf.filtering.coverage import CoverageTally
from gwqmf.filtering.noise_peaks import NoiseAlarms
from gwqmf.filtering.scan.result import Scan
from gwqmf.filtering.triggers import ClusteredTriggers
from gwqmf.pipeline.loading import Segments
from gwqmf.pipeline.scanning import Scanner


@dataclass(frozen=True, kw_only=True)
class Scope:
    """The least and the largest values among the templates that were searched.

    Each is None if the templates stand for no binaries.

    Attributes:
        mass1, mass2: of the heavier and the lighter body, in solar masses in the detector's frame.
        spin: of either body, along the orbit's axis.
    """

    mass1: tuple[float, float] | None
    mass2: tuple[float, float] | None
    spin: tuple[float, float] | None

    @classmethod
    def of(cls, bank: Bank, searched: BoolArray) -> "Scope":
        """For the rows of `bank` that are `searched`."""
        sources = bank.sources.take(np.flatnonzero(searched))
        mass1, mass2, spin = (
            (float(np.min(values)), float(np.max(values))) if np.isfinite(values).all() else None
            for values in (sources.mass1, sources.mass2, sources.columns[2:])
        )
        return cls(mass1=mass1, mass2=mass2, spin=spin)


class SearchRecord:
    """Takes notes as the scans of `segments` pass, and holds none of them.

    Attributes:
        peaks: each template's largest SNR.
        distrust: the reasons why the verdict cannot be trusted.
    """

    def __init__(self, segments: Segments, scanner: Scanner) -> None:
        self._segments, self._mapper, first = segments, scanner.map, segments[0]
        self.bank, self._memo = first.bank, scanner.memo(first)
        self.peaks = np.zeros(len(self.bank))
        self.triggers: list[ClusteredTriggers] = []
        self.distrust: list[str] = []
        self.coverage, self.noise_alarms = CoverageTally(), NoiseAlarms()

    def note(self, scan: Scan) -> None:
        """One more."""
        segment, snrs = scan.segment, scan.best_snrs
        for number in range(len(segment.parts)):
            self.triggers.append(ClusteredTriggers(scan, number))
        if not self._segments.in_memory:
            self.test_triggers()  # which lets go of the data
        np.maximum(self.peaks, snrs, out=self.peaks)
        self.coverage.add(segment)
        self.noise_alarms.add(segment)
        loudest = int(segment.searched[snrs[segment.searched].argmax()])
        self.distrust += variance.distrust(segment.parts, loudest, self._segments.bare)

    def test_triggers(self) -> None:
        """Let the scan's workers compute the chi-squared of all so far that have none."""
        for triggers in self.triggers:
            triggers.vetoes(self._mapper, self._memo)
