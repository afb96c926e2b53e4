"""Noise curves as two columns of text."""

import codecs
import re
from pathlib import Path

import numpy as np

from gwqmf.errors import InputError
from gwqmf.filtering.noise import NoiseCurve
from gwqmf.io.hdf import require_readable


def read_noise(path: Path, quantity: str) -> NoiseCurve:
    """Frequencies in Hz, and `quantity`: "psd" in 1/Hz or "asd" in 1/sqrt(Hz)."""
    path = Path(path)
    require_readable(path)
    content = path.read_bytes()
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    rows: list[list[float]] = []
    for number, line in enumerate(
        content.decode("utf-16" if wide else "utf-8-sig", "replace").splitlines(), 1
    ):
        fields = re.findall(r"[^\s,;\"]+", re.split("[#%]", line)[0])
        try:
            row = [float(field) for field in fields]
        except ValueError:
            if not rows:
                continue  # a header
            row = [np.nan]
        if len(row) not in (0, 2):
            raise InputError(
                f"{path}, line {number}: two numbers are expected, the frequency and the "
                f"{quantity.upper()}, not {line[:60]!r}"
            )
        rows += [row] if row else []
    frequencies, values = np.reshape(rows, (-1, 2)).T
    psd = np.copysign(values**2, values) if quantity == "asd" else values
    return NoiseCurve(frequencies, psd, str(path))
