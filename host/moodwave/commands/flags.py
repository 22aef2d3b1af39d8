"""Flags that mean the same in several subcommands."""

import argparse
from collections.abc import Callable

from moodwave.readers import read_recording
from moodwave.recipes import DEFAULT_RECIPE, RECIPES
from moodwave_edge.command import add_reading_flags
from moodwave_edge.recording import Recording


def add_recording_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--channels", type=_names, metavar="A,B", help="the channels to read (default: all EEG)")
    add_reading_flags(parser)


def open_recording(arguments: argparse.Namespace) -> Recording:
    return read_recording(arguments.file, channels=arguments.channels, rate_hz=arguments.rate, unit=arguments.unit)


def add_recipe_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--recipe", choices=RECIPES, help=f"the features (default: {DEFAULT_RECIPE})")
    parser.add_argument("--gate", choices=("on", "off"), default="on", help="off keeps flat, clipped and noisy windows")
    add_mains_flag(parser)


def add_mains_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--mains", type=int, choices=(50, 60), help="notch only this frequency (default: both)")


def add_json_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON")


def whole_number(low: int, high: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not text.removeprefix("-").isdecimal() or not low <= int(text) <= high:
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from {low} to {high}")
        return int(text)

    return parse


def _names(text: str) -> list[str]:
    names = [name.strip() for name in text.split(",") if name.strip()]
    if not names:
        raise argparse.ArgumentTypeError("name at least one channel, such as AF3,AF4")
    return names
