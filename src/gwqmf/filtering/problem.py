"""The paper's Problem 1 for one segment of data, with its exact float64 answers."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy.fft
from numpy.typing import ArrayLike

from gwqmf.arrays import ComplexArray, FloatArray, IntArray
from gwqmf.banks.bank import Bank
from gwqmf.banks.sources import Sources
from gwqmf.detector.band import Band
from gwqmf.detector.sites import Site
from gwqmf.errors import InputError
from gwqmf.filtering.times import ValidTimes


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem(ValidTimes):
    """One detector's part of a `Segment`: whitened data, a bank, and each template's times.

    With M samples, z(m, j) = sum over k < M/2 of conj(q_mk) w_k exp(2 pi i j k / M).
    The paper's rho is Re z; PyCBC's SNR is |z|.

    Attributes:
        data: w_k = 2 s(f_k) / sqrt(S(f_k) T) for k < M/2, and 0 outside the band. In Gaussian
            noise each part has unit variance.
        weights: 1 / sqrt(S(f_k)) inside the band, and 0 outside.
        earliest: for each template, the first sample at which all of it lies in clean data.
        span: the samples [start, stop) that this segment, and no other, searches.
        latest: for each template, a sample before which it stops, if that is not the span's end.
        site: where the detector stands. With None, its name stands for its site.
    """

    data: ComplexArray
    weights: FloatArray
    bank: Bank
    earliest: IntArray
    span: tuple[int, int]
    sample_rate: float
    low_frequency: float
    gps_start: float = 0.0
    detector: str | None = None
    latest: IntArray | None = None
    site: Site | None = None

    @classmethod
    def from_whitened(cls, data: ArrayLike, templates: ArrayLike) -> "Problem":
        """The bare problem: w_k of shape (M/2,) and rows q_mk of any norm, with all M times.

        Bin 0 is ignored, as in the paper.
        """
        whitened = np.array(data, dtype=np.complex128)
        rows = np.atleast_2d(np.asarray(templates, dtype=np.complex128))
        if whitened.ndim != 1 or len(whitened) < 2 or rows.shape[1:] != whitened.shape:
            raise InputError(
                f"the data need two or more bins, and each template as many; "
                f"the shapes are {whitened.shape} and {rows.shape}"
            )
        if not (len(rows) and np.isfinite(whitened).all() and np.isfinite(rows).all()):
            raise InputError("the data and at least one template must be given, in finite numbers")
        weights = np.ones(len(whitened))
        whitened[0] = weights[0] = 0
        samples = 2 * len(whitened)
        return cls(
            data=whitened,
            weights=weights,
            bank=ArrayBank(rows),
            earliest=np.zeros(len(rows), dtype=np.int64),
            span=(0, samples),
            sample_rate=float(samples),
            low_frequency=0.0,
        )

    @property
    def sample_count(self) -> int:
        """M."""
        return 2 * len(self.data)

    def normalised(
        self, index: int, waveform: ComplexArray | None = None
    ) -> tuple[ComplexArray, float]:
        """q_mk, and the SNR that the template's source would have at 1 Mpc.

        `waveform` is the bank's on `band`, if it is at hand already.
        """
        if waveform is None:
            waveform = self.bank.waveform(index, self.band)
        whitened = waveform * self.weights
        norm = float(np.sqrt(np.square(whitened.view(np.float64)).sum()))
        if not 0 < norm < np.inf:
            raise InputError(
                f"template {index} has no usable power between {self.low_frequency:g} and "
                f"{self.sample_rate / 2:g} Hz; remove it, or lower `low_frequency_cutoff`"
            )
        whitened *= 1 / norm
        return whitened, 2 * norm * float(np.sqrt(self.band.spacing))

    def template(self, index: int) -> ComplexArray:
        """q_mk: the whitened template, of unit Euclidean norm."""
        return self.normalised(index)[0]

    def snr_series(self, index: int, waveform: ComplexArray | None = None) -> ComplexArray:
        """z(m, j) for all M samples, searched or not. See `normalised` for `waveform`."""
        product = self.normalised(index, waveform)[0].conj() * self.data
        return scipy.fft.ifft(product, self.sample_count, norm="forward")

    def terms(self, index: int, sample: int) -> ComplexArray:
        """The M/2 terms whose sum is z(m, j)."""
        return self.template(index).conj() * self.centred(sample)

    def centred(self, sample: int) -> ComplexArray:
        """`data`, shifted so that `sample` lies at time 0."""
        turns = np.arange(len(self.data)) * int(sample) % self.sample_count
        return self.data * _roots(self.sample_count)[turns]

    def snr_at(self, index: int, sample: int) -> complex:
        """z(m, j), summed directly."""
        return complex(self.terms(index, sample).sum())

    @property
    def parts(self) -> tuple["Problem", ...]:
        """As for a `Segment`: itself."""
        return (self,)

    @property
    def delays(self) -> IntArray:
        """As for a `Segment`: one row, with no delay."""
        return np.zeros((1, 1), dtype=np.int64)

    def snrs_at(self, index: int, sample: int, delay: int = 0) -> ComplexArray:
        """As for a `Segment`: `snr_at` in an array."""
        return np.array([self.snr_at(index, sample)])

    def summands(self, index: int, sample: int, phase: float = 0.0) -> FloatArray:
        """The paper's M/2 summands, whose mean is Re(z exp(-i phase))."""
        return len(self.data) * (self.terms(index, sample) * np.exp(-1j * phase)).real


@lru_cache(maxsize=2)
def _roots(size: int) -> ComplexArray:
    return np.exp(2j * np.pi * np.arange(size) / size)


@dataclass(frozen=True, eq=False)
class ArrayBank:
    """Templates given bin by bin. They stand for no binary."""

    rows: ComplexArray

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def sources(self) -> Sources:
        return Sources(*np.full((4, len(self)), np.nan))

    def durations(self, low_frequency: float) -> FloatArray:
        return np.zeros(len(self))

    def waveform(self, index: int, band: Band) -> ComplexArray:
        return self.rows[index]
