"""The flags that name a source and set it up."""

import argparse
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import TYPE_CHECKING

from moodwave_edge.commands.flags import add_reading_flags, number, read_options
from moodwave_edge.errors import warn
from moodwave_edge.signals.source import Source
from moodwave_edge.sources import SOURCES, kinds_by_flag
from moodwave_edge.sources.options import SourceOptions

if TYPE_CHECKING:
    from moodwave_edge.web.monitor import Monitor


def add_source_flags(parser: argparse.ArgumentParser, *, required: bool = True) -> None:
    group = parser.add_argument_group("the source")
    group.add_argument("--source", required=required, help=", ".join(SOURCES))
    add_reading_flags(parser)
    group.add_argument("--markers", metavar="stdin|lsl:NAME", help="where markers come from, besides a file's own")
    group.add_argument("--realtime", action="store_true", help="play a file at its true speed")
    group.add_argument("--baud", type=int, choices=(1200, 9600, 57600, 115200), help="a MindWave's (default: found)")
    group.add_argument("--headset-id", type=_headset_id, metavar="HEX", help="for a MindWave's dongle (default: any)")
    group.add_argument(
        "--gain", type=int, choices=(1, 2, 4, 6, 8, 12, 24), default=24, help="an ADS1299's or a Cyton's"
    )
    group.add_argument("--drdy", metavar="[CHIP:]LINE", help="the GPIO of an ADS1299's DRDY (default: 26)")
    group.add_argument(
        "--reference", choices=("srb1", "srb2"), default="srb1", help="the pin of an ADS1299's reference"
    )


def add_seconds_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seconds", type=number(0.001, 1e9), metavar="N", help="stop after N seconds of signal")


def add_web_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--web", nargs="?", const="8765", metavar="[ADDRESS:]PORT", help="serve the live page")


def start_page(address: str, source: Source, stack: ExitStack) -> "Monitor":
    from moodwave_edge.web.monitor import Monitor
    from moodwave_edge.web.start import serve

    serve(address, (monitor := Monitor(source)).frame, stack)
    return monitor


def source_options(
    arguments: argparse.Namespace, preferred: Sequence[str] = (), *, band_powers: bool = False
) -> SourceOptions:
    for name, kinds in kinds_by_flag().items():
        is_given = getattr(arguments, name) != getattr(SourceOptions, name, None)
        if is_given and arguments.source.partition(":")[0] not in kinds:
            warn(f"--{name.replace('_', '-')} does nothing for this source. It is for: {', '.join(kinds)}.")
    names = ("realtime", "markers", "baud", "headset_id", "gain", "drdy", "reference")
    reading = replace(read_options(arguments, preferred), band_powers=band_powers)
    return SourceOptions(reading, **{name: getattr(arguments, name) for name in names})


def _headset_id(text: str) -> int:
    if not 1 <= len(text) <= 4 or text.lower().strip("0123456789abcdef"):
        raise argparse.ArgumentTypeError(f"{text!r} is not four hexadecimal digits, such as 05A1")
    return int(text, 16)
