"""The flags that say what is searched."""

import argparse

from gwqmf.api.problems import Inputs
from gwqmf.cli.flags import Flags


def add_input_flags(parser: argparse.ArgumentParser) -> None:
    """The strain, the noise curve and the bank."""
    parser.add_argument("strain", metavar="STRAIN", help="a strain file in GWOSC's HDF5 layout")
    data = Flags(parser, "data", Inputs)
    data.add("--gps-start-time", float, "GPS", "use no data before this time")
    data.add("--gps-end-time", float, "GPS", "use no data after this time")
    data.add("--sample-rate", float, "HZ", "resample to this rate")
    data.add("--segment-length", float, "S", "of each FFT (default: suits the data and the bank)")
    data.add("--low-frequency-cutoff", float, "HZ", "where the band starts")
    noise = Flags(parser, "noise curve (default: estimated from the data)", Inputs)
    noise.add("--psd-file", str, "FILE", "frequency and PSD, in two columns")
    noise.add("--asd-file", str, "FILE", "frequency and ASD, in two columns")
    noise.add("--psd-model", str, "NAME", "a LALSimulation model, such as aLIGOZeroDetHighPower")
    bank = Flags(parser, "templates (default: a lattice, cached on disk)", Inputs)
    bank.add("--bank-file", str, "FILE", "a PyCBC HDF5 bank, or a lattice from 'gwqmf bank'")
    bank.add("--approximant", str, "NAME", "for --bank-file (default: the file's, or IMRPhenomD)")
    bank.add("--mass-range", float, ("LOW", "HIGH"), "of each body in the lattice (default: 5 100)")
    bank.add("--max-spin", float, "CHI", "of each body in the lattice (default: 0.8)")
