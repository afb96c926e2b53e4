"""``gwqmf demo``."""

import argparse

from gwqmf.api.demo import demo
from gwqmf.cli.flags import print_result
from gwqmf.cli.search import add_search_flags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_search_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    print_result(demo, arguments, progress=True)
