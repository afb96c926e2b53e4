"""The triggers that a search reports: each template's loudest in a second or so, with its tests."""

from functools import partial
from itertools import chain

import numpy as np

from gwqmf.arrays import FloatArray
from gwqmf.filtering.problem import Problem
from gwqmf.filtering.scan.memo import Memo
from gwqmf.filtering.scan.result import Scan
from gwqmf.filtering.vetoes import TriggerTests
from gwqmf.mapping import Mapper, map_here

GAP_SECONDS = 1.0  # between two clusters, at least
_AT_ONCE = 128


class ClusteredTriggers:
    """Those of a scan's detector `number` whose |z| reaches its floor.

    Attributes:
        span: the merger times that the segment searched.
        sensitivities: the SNR that each trigger's source would have at 1 Mpc.
    """

    def __init__(self, scan: Scan, number: int) -> None:
        problem, found = scan.segment.parts[number], scan.triggers
        # In float32, a trigger at the floor may have been rounded to just under it.
        found = found.take(
            (found.detectors == number) & (abs(found.snrs) > scan.floor * (1 - 2e-7))
        )
        places = (found.templates.astype(np.int64) << 32) + found.samples
        clusters = np.cumsum(np.diff(places, prepend=-(2**32)) > GAP_SECONDS * problem.sample_rate)
        order = np.lexsort([-np.abs(found.snrs), clusters])
        found = found.take(order[np.diff(clusters, prepend=0) > 0])
        self.detector, self.span = problem.detector, problem.gps_span
        self.bank, self.low_frequency = problem.bank, problem.low_frequency
        self.templates, self.samples, self.snrs = found.templates, found.samples, found.snrs
        self.sensitivities = scan.sensitivities[found.templates, number]
        self.gps_times = problem.gps_start + found.samples / problem.sample_rate
        self._known: Problem | FloatArray = problem if len(found) else np.empty((0, 3))

    def vetoes(self, mapper: Mapper = map_here, memo: Memo | None = None) -> FloatArray:
        """For each, the `chisq`, `bins` and `sg_chisq` of its `Vetoes`.

        The first call makes the templates that the scan's `memo` lacks, and lets go of the data.
        """
        if isinstance(self._known, Problem):
            order = np.argsort(self.samples, kind="stable")
            pairs = np.c_[self.templates, self.samples][order].tolist()
            runs = [pairs[start : start + _AT_ONCE] for start in range(0, len(pairs), _AT_ONCE)]
            found = chain.from_iterable(mapper(partial(TriggerTests, self._known, memo), runs))
            self._known = np.array([each[1:] for each in found])[np.argsort(order)]
        return self._known
