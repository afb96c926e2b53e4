"""Detectors' names, as files and users write them."""

import re

_SITES = {
    "H1": "hanford|lho",
    "L1": "livingston|llo",
    "V1": "virgo",
    "K1": "kagra",
    "G1": "geo|geo600",
}


def detector_name(text: str) -> str:
    """H1 for h1 or Hanford. A name that is not known stays as it is."""
    text = text.strip()
    if re.fullmatch(r"[A-Za-z]\d", text):
        return text.upper()
    return next((name for name, site in _SITES.items() if re.fullmatch(site, text.lower())), text)


def detector_in(label: str) -> str | None:
    """The detector that the name of a channel, a dataset or a column speaks of."""
    if prefix := re.match(r"([A-Za-z]\d)([:/]|$)", label):
        return prefix[1].upper()
    words = {detector_name(word) for word in re.findall(r"[A-Za-z0-9]+", label)}
    found = words & {*_SITES, "H2", "I1", "E1", "E2", "E3"}
    return found.pop() if len(found) == 1 else None
