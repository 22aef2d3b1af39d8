"""`moodwave bands`"""

import argparse
import json
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from moodwave.bands.crop import crop
from moodwave.bands.logs import Summary, as_logged, summarise_log, warn_of_no_contact
from moodwave.bands.waveform import split_recording
from moodwave.commands import flags
from moodwave_edge.atomic import check_writable, write_atomically
from moodwave_edge.commands.flags import add_read_flags, number
from moodwave_edge.console import printable, say
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.signals.recording import BandLog, Recording

_PICTURE_SUFFIXES = (".png", ".svg", ".pdf")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    flags.add_json_flag(parser)
    parser.add_argument("--plot", type=Path, metavar="OUT.png", help="draw the first channel; also .svg or .pdf")
    parser.add_argument("--start", type=number(0, 1e9), default=0, metavar="S", help="skip the first S seconds")
    parser.add_argument("--seconds", type=number(0, 1e9), default=1e9, metavar="N", help="use only N seconds")
    flags.add_mains_flag(parser)
    add_read_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.plot:
        check_writable(arguments.plot)
        if arguments.plot.suffix.lower() not in _PICTURE_SUFFIXES:
            raise MoodwaveError(f"Cannot draw {arguments.plot}. End its name with {', '.join(_PICTURE_SUFFIXES)}.")
    recording = crop(flags.open_recording(arguments), arguments.start, arguments.seconds)
    if recording.band_log:
        _show_log(recording, recording.band_log, arguments)
    else:
        _show_waveform(recording, arguments)


def _show_waveform(recording: Recording, arguments: argparse.Namespace) -> None:
    summaries = {}
    for index, bands in enumerate(split_recording(recording, arguments.mains)):
        if arguments.plot and index == 0:
            from moodwave.bands.plot import draw_bands  # matplotlib takes a second to import

            _save_plot(partial(draw_bands, bands), bands.channel, recording, arguments)
        summaries[bands.channel] = bands.summary
    if arguments.json:
        print(json.dumps(summaries))
    else:
        _print_columns(summaries, "     RMS µV  peak Hz", _waveform_cells)


def _show_log(recording: Recording, log: BandLog, arguments: argparse.Namespace) -> None:
    summaries = summarise_log(log, recording.channels)
    say(f"{recording.name} has no waveform. These are {len(log.powers):,} rows of its band powers ({log.unit}).")
    warn_of_no_contact(recording)
    if arguments.plot:
        from moodwave.bands.plot import draw_log

        _save_plot(partial(draw_log, log, recording.rate_hz), recording.channels[0], recording, arguments)
    if arguments.json:
        print(json.dumps(summaries))
    else:
        logged = {channel: as_logged(summary) for channel, summary in summaries.items()}
        _print_columns(logged, "     median   middle half", _log_cells)


def _save_plot(
    draw: Callable[[str, str, float], bytes], channel: str, recording: Recording, arguments: argparse.Namespace
) -> None:
    title = printable(f"{channel} of {arguments.file.name}")
    picture_format = arguments.plot.suffix.lower().removeprefix(".")
    write_atomically(arguments.plot, draw(title, picture_format, arguments.start))
    if len(recording.channels) > 1:
        say(f"{arguments.plot} shows {channel}. Choose another channel with --channels.")


def _print_columns(summaries: Mapping[str, Summary], headings: str, cells: Callable[[dict[str, Any]], str]) -> None:
    """A line for each band of each channel. `headings` and `cells` give the columns after the band's edges."""
    width = max(map(len, ["channel", *summaries]))
    print(f"{'channel':<{width}}  band        from Hz    to Hz{headings}")
    for channel, summary in summaries.items():
        for name, band in summary.items():
            print(f"{channel:<{width}}  {name:<10}{band['low_hz']:9.2f}{band['high_hz']:9.2f}{cells(band)}")


def _waveform_cells(band: dict[str, Any]) -> str:
    return f"{band['rms_uv']:11.2f}{band['peak_hz']:9.2f}"


def _log_cells(band: dict[str, Any]) -> str:
    if band["power"] is None:
        return f"{'-':>11}"
    lower, upper = band["quartiles"]
    return f"{_format_power(band['power']):>11}   {_format_power(lower)} to {_format_power(upper)}"


def _format_power(power: float) -> str:
    return f"{power:,.0f}" if abs(power) >= 100 else f"{power:.3f}"
