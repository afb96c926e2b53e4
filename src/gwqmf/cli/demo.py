"""``gwqmf demo``."""

import argparse

from gwqmf.api.demo import demo
from gwqmf.cli.search import add_search_flags, run_search


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_search_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    run_search(demo, arguments)
