"""How often Gaussian noise alone passes a threshold: the footnote of the paper's Section 3.4.1."""

import math

from gwqmf.checks import require_positive
from gwqmf.errors import InputError


def false_alarm_threshold(
    *, seconds: float, templates: float, resolution: float = 1e-3, alarms: float = 1.0
) -> float:
    """The |z| that noise passes `alarms` times on average in `seconds` of data.

    Each template is taken to give an independent Rayleigh draw every `resolution` seconds.
    """
    given = {"seconds": seconds, "templates": templates, "resolution": resolution, "alarms": alarms}
    for name, value in given.items():
        require_positive(name, value)
    draws = templates * seconds / resolution
    if alarms >= draws:
        raise InputError(f"{alarms:g} alarms cannot come from {draws:g} independent draws")
    return math.sqrt(2 * math.log(draws / alarms))
