"""The sizes that an estimate starts from: stated ones, or those of a finished search."""

import math
import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gwqmf.banks import waveforms
from gwqmf.banks.sources import Source
from gwqmf.checks import require_count, require_positive
from gwqmf.detector import noise, sites
from gwqmf.detector.band import Band
from gwqmf.emulation import assumptions
from gwqmf.emulation.plan import Sizes
from gwqmf.errors import InputError
from gwqmf.io.results.record import read_result
from gwqmf.pipeline.search_result import SearchResult

MOST_SAMPLES, MOST_TEMPLATES, MOST_NORM = 2**48, 10**38, 1e9
SITES = ("H1", "L1", "V1", "K1")
_SOURCE, _RATE, _LOW = Source(1.4, 1.4), 2048.0, 20.0
REFERENCE = (
    f"one {_SOURCE.mass1} + {_SOURCE.mass2} solar-mass IMRPhenomD template in Gaussian "
    f"{noise.DESIGN_MODEL} noise, from {_LOW:g} Hz at {_RATE:g} Hz"
)


def whole(name: str, value: Any, *, least: int, most: int) -> int:
    """A count, which may be written as a float such as 1e30."""
    if isinstance(value, float) and value.is_integer():
        mantissa, exponent = f"{value:.15e}".split("e")
        value = (
            int(value)
            if value < 2**53
            else int(mantissa.replace(".", "")) * 10 ** (int(exponent) - 15)
        )
    require_count(name, value, least=least, most=most)
    return int(value)


def network_words(detectors: int) -> str:
    """The network that `stated_sizes` takes for so many detectors."""
    return f"{', '.join(SITES[:detectors])} at {_RATE:g} Hz, equally sensitive"


def stated_sizes(
    samples: Any,
    templates: Any,
    gamma: float | None,
    norm: float | None,
    *,
    detectors: int = 1,
    energy: float | None = None,
) -> Sizes:
    """All M times of every template. gamma and B default to those of `REFERENCE`.

    `norm` and `energy` are those of each detector.
    """
    if samples is None or templates is None:
        raise InputError("give --samples and --templates, or --result")
    samples = whole("--samples", samples, least=4, most=MOST_SAMPLES)
    templates = whole("--templates", templates, least=1, most=MOST_TEMPLATES)
    if samples % 2:
        raise InputError(f"--samples must be even, not {samples}")
    if gamma is None or norm is None:
        usual_gamma, usual_norm = _reference(samples)
        gamma, norm = usual_gamma if gamma is None else gamma, usual_norm if norm is None else norm
    require_positive("--gamma", gamma)
    require_positive("--norm", norm)
    if norm > MOST_NORM:
        raise InputError(f"--norm is {norm:g}, above the limit of {MOST_NORM:g}")
    require_count("--detectors", detectors, most=len(SITES))
    if energy is not None:
        require_positive("--energy", energy)
        if not 1e-6 <= energy <= MOST_NORM:
            raise InputError(f"--energy must lie between 1e-6 and {MOST_NORM:g}, not {energy:g}")
    delays = len(sites.delays(SITES[:detectors], _RATE))
    return Sizes(
        samples=samples,
        templates=templates,
        points=samples * templates * delays,
        gamma=gamma,
        norm=norm * math.sqrt(detectors),
        detectors=int(detectors),
        delays=delays,
        energy=energy and energy * detectors,
    )


def _reference(samples: int) -> tuple[float, float]:
    """gamma does not depend on the segment's length, and B grows as its square root."""
    band = Band(1 / 16, int(8 * _RATE), _LOW)
    sizes = np.abs(waveforms.waveform(_SOURCE, waveforms.DEFAULT_APPROXIMANT, band))
    sizes /= np.sqrt(noise.model_curve(noise.DESIGN_MODEL, band).on(band))
    sizes /= np.linalg.norm(sizes)
    mean_noise = math.sqrt(math.pi / 2)  # of |w_k|
    norm = mean_noise * float(sizes.sum()) * math.sqrt(samples / (2 * band.bins))
    return min(assumptions.gamma(sizes), math.sqrt(samples) / 2), norm


class Finished(NamedTuple):
    """Each segment's sizes, that of the loudest hit first; and the run that was emulated."""

    segments: list[Sizes]
    thresholds: dict[str, Any]
    algorithm: str
    queries: float


def finished_sizes(result: "SearchResult | Mapping[str, Any] | str | os.PathLike[str]") -> Finished:
    """Those of a search, or of its output folder."""
    if isinstance(result, SearchResult):
        result = result.to_dict()
    record = result if isinstance(result, Mapping) else read_result(result)
    try:
        segments = sorted(record["segments"], key=lambda each: -each["loudest"]["statistic"])
        goal = {key: record["settings"][key] for key in ("rho_soft", "rho_hard", "delta", "phases")}
        require_count("the number of segments", len(segments))
        queries = float(record["queries"]["this_run"])
        require_positive("the run's queries", queries)
        sizes = [_segment_sizes(segment["problem"]) for segment in segments]
        return Finished(sizes, goal, record["algorithm"], queries)
    except (LookupError, TypeError, ValueError, ArithmeticError) as error:
        name = "the result" if record is result else result
        raise InputError(f"{name} is damaged ({error!r}); run the search again") from error


def _segment_sizes(problem: Mapping[str, Any]) -> Sizes:
    stated = stated_sizes(
        problem["samples"], problem["templates"], problem["gamma"], problem["norm"] or 1.0
    )
    # The first release wrote no detectors, delays or energy.
    delays = whole("delays", problem.get("delays", 1), least=1, most=sites.MOST_DELAYS)
    points = problem["cells"] // problem["phases"]
    if energy := problem.get("energy"):
        require_positive("energy", energy)
    if largest_term := problem.get("largest_term"):
        require_positive("largest_term", largest_term)
    return replace(
        stated,
        largest_term=largest_term or None,
        points=whole("cells", points, least=1, most=stated.points * delays),
        detectors=whole("detectors", problem.get("detectors", 1), least=1, most=len(SITES)),
        delays=delays,
        energy=energy or None,
        sigma_factor=assumptions.Moments(**problem["moments"]).sigma_factor,
    )
