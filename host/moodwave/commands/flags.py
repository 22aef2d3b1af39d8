"""Flags that mean the same in several subcommands."""

import argparse
from collections.abc import Callable

from moodwave.formats import read_file
from moodwave.recipes.catalogue import DEFAULT_RECIPE, RECIPES
from moodwave.recipes.recipe import Recipe
from moodwave.recipes.settings import choose_recipe, with_settings
from moodwave.studies import read_study
from moodwave.studies.ratings import TARGETS
from moodwave.studies.study import Study
from moodwave_edge.commands.flags import add_read_flags, number, read_options
from moodwave_edge.errors import warn
from moodwave_edge.signals.recording import Recording


def open_recording(arguments: argparse.Namespace) -> Recording:
    recording = read_file(arguments.file, read_options(arguments))
    if recording.doubt:
        warn(recording.doubt)
    return recording


def add_study_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--events", type=_events, metavar="CODE=LABEL,...", help="make each of these markers a trial")
    parser.add_argument(
        "--trial-seconds", type=number(0.01, 1e6), metavar="N", help="its length (default: until the next marker)"
    )
    parser.add_argument("--target", choices=TARGETS, help=f"the rating to learn (default for DEAP: {TARGETS[0]})")
    add_read_flags(parser)


def open_study(arguments: argparse.Namespace) -> Study:
    return read_study(
        arguments.file,
        read_options(arguments),
        events=arguments.events,
        trial_s=arguments.trial_seconds,
        target=arguments.target,
    )


def add_recipe_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--recipe", metavar="R", help=f"{', '.join(RECIPES)}, or a .toml file (default: {DEFAULT_RECIPE})"
    )
    parser.add_argument(
        "--set", type=_setting, action="append", default=[], metavar="NAME=VALUE", help="a parameter of the recipe"
    )
    parser.add_argument("--gate", choices=("on", "off"), help="off keeps flat, clipped and noisy windows")
    add_mains_flag(parser)


def recipe_of(arguments: argparse.Namespace) -> Recipe:
    """The recipe that the flags name. `moodwave features` has none for the classifier."""
    recipe = choose_recipe(
        arguments.recipe,
        mains_hz=arguments.mains,
        classifier=getattr(arguments, "classifier", None),
        max_kb=getattr(arguments, "max_kb", None),
        gate=arguments.gate,
    )
    return with_settings(recipe, dict(arguments.set))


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


def _events(text: str) -> dict[str, str]:
    """The label of each code. A code with no `=LABEL` is its own label."""
    items = [item for item in text.split(",") if item.strip()]
    labels = {}
    for item in items:
        parts = item.rsplit("=", 1)
        code, label = parts[0].strip(), parts[-1].strip()
        if code and label:
            labels[code] = label
    if not items or len(labels) < len(items):
        raise argparse.ArgumentTypeError(f"{text!r} does not give each code one label, as 1=house,2=face does")
    return labels


def _setting(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=VALUE, such as levels=10")
    return name, value
