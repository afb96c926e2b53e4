"""Chi-squared tests of whether the data look like the template that they matched.

Allen's (gr-qc/0405045) asks if the SNR builds up as the template's should. Nitz's
(arXiv:1709.08974) asks if there is power above the template's end, as a blip has.
"""

import math
from collections.abc import Iterable
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from gwqmf.arrays import ComplexArray, FloatArray
from gwqmf.filtering.excerpts import Excerpts
from gwqmf.filtering.problem import Problem
from gwqmf.filtering.scan.batch_filter import BatchFilter
from gwqmf.filtering.scan.memo import Memo
from gwqmf.filtering.scan.series import BandSums
from gwqmf.filtering.segment import Segment

BINS = 16
# The sine-Gaussian test, with the settings of PyCBC's example search.
TILE_OFFSETS = tuple(range(15, 121, 15))  # Hz above the template's end
TILE_QUALITY = 20
_TILE_HALF_WIDTH = 50.0  # Hz
_LEAST_TILED_MASS, _LEAST_TILED_SNR = 30.0, 6.0
_HIGHEST_TILE = 0.9  # of the Nyquist frequency, under which resampling leaves the data alone
_HARMLESS_TILE_POWER = 4.0


class Vetoes(NamedTuple):
    """One trigger's z, and the two tests.

    Attributes:
        chisq: Allen's, over `bins` bands of equal template power.
        sg_chisq: the sine-Gaussian test per degree of freedom; 1 where it does not apply.
    """

    z: complex
    chisq: float
    bins: int
    sg_chisq: float

    @property
    def reduced_chisq(self) -> float | None:
        """Per degree of freedom. None if the template's power lies in a single frequency bin.

        It is 1 on average in Gaussian noise, with or without a signal that matches the template.
        """
        return self.chisq / (2 * self.bins - 2) if self.bins > 1 else None

    @property
    def reweighted_snr(self) -> float:
        """|z|, lowered where the reduced chi-squared exceeds 1: PyCBC's "new SNR"."""
        return float(abs(self.z) * ((1 + max(self.reduced_chisq or 1, 1) ** 3) / 2) ** (-1 / 6))

    @property
    def sg_reweighted_snr(self) -> float:
        """The same, lowered further by the sine-Gaussian test: PyCBC's `newsnr_sgveto`."""
        return float(self.reweighted_snr / max(self.sg_chisq / _HARMLESS_TILE_POWER, 1) ** 0.5)


def vetoes_of(problem: Problem, index: int, sample: int) -> Vetoes:
    """Both tests of template `index` at one sample."""
    tiles = _Tiles(problem, sample)
    return _tested(problem, index, _band_sums(problem.template(index), tiles.centred), tiles)


def _band_sums(template: ComplexArray, centred: ComplexArray) -> BandSums:
    power = np.square(template.real) + np.square(template.imag)
    edges = np.searchsorted(np.cumsum(power) - power / 2, np.arange(BINS) / BINS)
    starts = np.unique(edges[edges < len(power)])
    sums = (np.add.reduceat(each, starts) for each in (power, template.conj() * centred))
    return BandSums(starts, *sums)


def _tested(problem: Problem, index: int, sums: BandSums, tiles: "_Tiles") -> Vetoes:
    starts, shares, parts = (each[sums.shares > 0] for each in sums)
    chisq = float((np.abs(parts - shares * parts.sum()) ** 2 / shares).sum())
    found = Vetoes(complex(parts.sum()), chisq, len(starts), 1.0)
    source = problem.bank.sources[index]
    heavy = source.mass1 + source.mass2 > _LEAST_TILED_MASS
    if found.bins > 2 and heavy and found.reweighted_snr >= _LEAST_TILED_SNR:
        # The template would end there, were its last band as wide as the one before.
        end = int(2 * starts[-1] - starts[-2])
        return found._replace(sg_chisq=tiles.power(end))
    return found


class TriggerTests:
    """Tests many triggers of one detector's segment, each on an excerpt if that is long."""

    def __init__(self, problem: Problem, memo: Memo | None = None) -> None:
        self._excerpts, memo = Excerpts(problem), memo or Memo()
        self._filter = lru_cache(maxsize=8)(
            lambda part: BatchFilter(Segment((part,)), math.inf, memo, time_slides=False)
        )
        self._tiles = lru_cache(maxsize=2)(_Tiles)  # an event's triggers share times

    def __call__(self, triggers: Iterable[tuple[int, int]]) -> list[Vetoes]:
        """For each template and sample. They are quickest in order of time."""
        placed: dict[Problem, list[tuple[int, int, int]]] = {}
        for number, (index, sample) in enumerate(triggers):
            part, place = self._excerpts.around(index, sample)
            placed.setdefault(part, []).append((number, index, place))
        found = {}
        for part, cells in placed.items():
            _, rows, samples = np.array(cells).T
            quick = self._filter(part).band_sums(rows, samples, BINS)
            for n, (number, index, place) in enumerate(cells):
                tiles = self._tiles(part, place)
                sums = quick.get(n) or _band_sums(self._filter(part).template(index), tiles.centred)
                found[number] = _tested(part, index, sums, tiles)
        return [found[number] for number in sorted(found)]


class _Tiles:
    """The sine-Gaussians at one sample."""

    def __init__(self, problem: Problem, sample: int) -> None:
        self._problem, self._sample = problem, sample

    @cached_property
    def centred(self) -> ComplexArray:
        """The data, with that sample at time 0."""
        return self._problem.centred(self._sample)

    @cached_property
    def _terms(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The bins, the squared weights, and both parts of the weighted data, in quick float32."""
        weights = self._problem.weights / (self._problem.weights.max() or 1)
        data = self.centred * weights
        parts = np.array([data.real, data.imag], dtype=np.float32)
        return np.arange(len(data), dtype=np.float32), np.square(weights).astype(np.float32), parts

    def power(self, end: int) -> float:
        """Half the mean squared SNR of those above bin `end`."""
        spacing, powers = self._problem.band.spacing, []
        highest = _HIGHEST_TILE * self._problem.sample_rate / 2
        if end * spacing + TILE_OFFSETS[-1] + _TILE_HALF_WIDTH > highest:
            return 1.0
        bins, squares, parts = self._terms
        for centre in (end + offset / spacing for offset in TILE_OFFSETS):
            low, high = (
                max(int(centre + side * _TILE_HALF_WIDTH / spacing), 0) for side in (-1, 1)
            )
            tile = bins[low:high] - centre
            tile *= tile
            tile *= -((TILE_QUALITY / 2 / centre) ** 2)
            real, imaginary = parts[:, low:high].dot(np.exp(tile, out=tile)).tolist()
            tile *= tile
            if norm := float(tile.dot(squares[low:high])):
                powers.append((real**2 + imaginary**2) / norm)
        return sum(powers) / len(powers) / 2 if powers else 1.0


def looks_like_a_glitch(snr: float, chisq: float) -> bool:
    """Whether chi-squared is more than noise and a template's mismatch to a merger explain."""
    return chisq > 2 + 0.15 * snr**2 / (2 * BINS - 2)
