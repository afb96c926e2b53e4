"""The real events, with what PyCBC 2.11 finds in them."""

from typing import NamedTuple

import pytest

GW150914 = (41.743, 29.237, 0.355, -0.769)
GW151226 = (19.6427, 6.7054, 0.3998, -0.0396)


class Event(NamedTuple):
    file: str
    template: tuple
    snr: float
    gps_time: float


EVENTS = {
    "GW150914-H1": Event(
        "strain/H-H1_LOSC_4_V2-1126259446-32.hdf5", GW150914, 19.2, 1126259462.4321
    ),
    "GW150914-L1": Event(
        "strain/L-L1_LOSC_4_V2-1126259446-32.hdf5", GW150914, 13.6, 1126259462.4253
    ),
    "GW151226-H1": Event(
        "strain/H-H1_LOSC_4_V2-1135136334-32.hdf5", GW151226, 10.4, 1135136350.6504
    ),
    "GW151226-L1": Event(
        "strain/L-L1_LOSC_4_V2-1135136334-32.hdf5", GW151226, 7.8, 1135136350.6494
    ),
}
each_event = pytest.mark.parametrize("event", EVENTS.values(), ids=EVENTS)
