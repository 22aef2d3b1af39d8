"""The flags that mean the same in `moodwave` and `moodwave-edge`."""

import argparse
import math
from collections.abc import Callable, Sequence

from moodwave_edge.formats.limits import MAX_RATE_HZ
from moodwave_edge.formats.options import ReadOptions


def number(low: float, high: float = math.inf) -> Callable[[str], float]:
    """An argument type: a finite number from `low` to `high`."""

    def parse(text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not (low <= value <= high and math.isfinite(value)):
            bounds = f"from {low:g} to {high:g}" if high < math.inf else f"of at least {low:g}"
            raise argparse.ArgumentTypeError(f"{text!r} is not a number {bounds}")
        return value

    return parse


def add_read_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags that say how to read a file or a headset. `read_options` collects them."""
    parser.add_argument(
        "--channels",
        type=_channel_names,
        default=(),
        metavar="A,B",
        help="by name or number; NEW=OLD renames",
    )
    parser.add_argument(
        "--rate", type=number(1, MAX_RATE_HZ), metavar="HZ", help="for a file that gives none, or an ADS1299"
    )
    parser.add_argument("--unit", help="nV, uV, mV or V, or a count's size such as 0.2197uV (default: the file's)")
    parser.add_argument("--encoding", metavar="NAME", help="the code page of text that is not Unicode, such as cp1251")


def read_options(arguments: argparse.Namespace, preferred: Sequence[str] = ()) -> ReadOptions:
    return ReadOptions(arguments.channels, preferred, arguments.rate, arguments.unit, arguments.encoding)


def add_map_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--map",
        type=_channel_pairs,
        action="extend",
        default=[],
        metavar="MODEL=SOURCE",
        help="feed a channel of the model from a differently named one; repeat it, or use commas",
    )


def _channel_names(text: str) -> list[str]:
    names = [name.strip() for name in text.split(",") if name.strip()]
    if not names:
        raise argparse.ArgumentTypeError("name at least one channel, such as AF3,AF4")
    return names


def _channel_pairs(text: str) -> list[tuple[str, str]]:
    """Each MODEL=SOURCE between the commas, as the model's name for a channel and the source's."""
    pairs = []
    for pair in text.split(","):
        in_model, _, in_source = pair.partition("=")
        if not (in_model.strip() and in_source.strip()):
            raise argparse.ArgumentTypeError(f"{text!r} is not MODEL=SOURCE, such as AF3=Fp1")
        pairs.append((in_model.strip(), in_source.strip()))
    return pairs
