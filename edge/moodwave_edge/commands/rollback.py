"""`moodwave-edge rollback`"""

import argparse

from moodwave_edge.commands import status
from moodwave_edge.model import store


def add_arguments(parser: argparse.ArgumentParser) -> None:
    status.add_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    store.roll_back(store.home())
    status.run(arguments)
