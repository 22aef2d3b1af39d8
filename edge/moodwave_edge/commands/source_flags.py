"""The flags that name a source and set it up."""

import argparse
from contextlib import ExitStack
from dataclasses import replace

from moodwave_edge.commands.flags import add_read_flags, number, read_options
from moodwave_edge.errors import warn
from moodwave_edge.runtime.loop import Observer, StartObserver
from moodwave_edge.signals.source import Source
from moodwave_edge.sources import SOURCES, kind_of, kinds_by_flag
from moodwave_edge.sources.options import SourceOptions


def add_source_flags(parser: argparse.ArgumentParser, *, required: bool = True) -> None:
    group = parser.add_argument_group("the source")
    group.add_argument("--source", required=required, help=", ".join(SOURCES))
    add_read_flags(parser)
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


def page_starter(arguments: argparse.Namespace) -> StartObserver | None:
    """What the live loop calls to start the page that --web asks for, or None without that flag."""
    if not arguments.web:
        return None

    def start(source: Source, stack: ExitStack) -> Observer:
        from moodwave_edge.web.monitor import Monitor
        from moodwave_edge.web.start import serve

        monitor = Monitor(source)
        serve(arguments.web, monitor.frame, stack)
        return monitor

    return start


def source_options(arguments: argparse.Namespace, *, band_powers: bool = False) -> SourceOptions:
    """The source's flags as options, with a warning for each one that the chosen source ignores."""
    _warn_of_ignored_flags(arguments)
    return SourceOptions(
        read_options=replace(read_options(arguments), band_powers=band_powers),
        realtime=arguments.realtime,
        markers=arguments.markers,
        baud=arguments.baud,
        headset_id=arguments.headset_id,
        gain=arguments.gain,
        drdy=arguments.drdy,
        reference=arguments.reference,
    )


def _warn_of_ignored_flags(arguments: argparse.Namespace) -> None:
    for name, kinds in kinds_by_flag().items():
        default = getattr(SourceOptions, name, None)  # --rate and --unit are not fields, and default to None
        if getattr(arguments, name) != default and kind_of(arguments.source) not in kinds:
            flag = "--" + name.replace("_", "-")
            warn(f"{flag} does nothing for this source. It is for: {', '.join(kinds)}.")


def _headset_id(text: str) -> int:
    is_hexadecimal = set(text.lower()) <= set("0123456789abcdef")
    if not (is_hexadecimal and 1 <= len(text) <= 4):
        raise argparse.ArgumentTypeError(f"{text!r} is not four hexadecimal digits, such as 05A1")
    return int(text, 16)
