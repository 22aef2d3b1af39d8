"""`moodwave bands`"""

import argparse
import json
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from moodwave.bands.logs import summarise_log
from moodwave.bands.waveform import split_recording
from moodwave.commands import flags
from moodwave.recipes.settings import choose_recipe
from moodwave_edge.atomic import check_writable, write_atomically
from moodwave_edge.commands.flags import add_reading_flags, number
from moodwave_edge.console import printable, say
from moodwave_edge.errors import MoodwaveError, warn
from moodwave_edge.signals.recording import BandLog, Recording
from moodwave_edge.strings import listing

_PICTURES = (".png", ".svg", ".pdf")
_Summaries = dict[str, dict[str, dict[str, Any]]]
"""By channel, then by band."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    flags.add_json_flag(parser)
    parser.add_argument("--plot", type=Path, metavar="OUT.png", help="draw the first channel; also .svg or .pdf")
    parser.add_argument("--start", type=number(0, 1e9), default=0, metavar="S", help="skip the first S seconds")
    parser.add_argument("--seconds", type=number(0, 1e9), default=1e9, metavar="N", help="use only N seconds")
    flags.add_mains_flag(parser)
    add_reading_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.plot:
        check_writable(arguments.plot)
        if arguments.plot.suffix.lower() not in _PICTURES:
            raise MoodwaveError(f"Cannot draw {arguments.plot}. End its name with {', '.join(_PICTURES)}.")
    recording = flags.open_recording(arguments)
    if arguments.start >= recording.duration_s:
        raise MoodwaveError(f"{recording.name} is {recording.duration_s:g} s long. Choose an earlier --start.")
    first = int(arguments.start * recording.rate_hz)
    rows = slice(first, first + max(1, round(arguments.seconds * recording.rate_hz)))
    if recording.band_log:
        _of_a_log(recording, recording.band_log, rows, arguments)
    elif recording.not_a_waveform:
        raise MoodwaveError(recording.not_a_waveform)
    else:
        _of_a_waveform(recording, rows, arguments)


def _of_a_waveform(recording: Recording, rows: slice, arguments: argparse.Namespace) -> None:
    summaries: _Summaries = {}
    recording = replace(recording, samples_uv=recording.samples_uv[rows])
    for bands in split_recording(recording, choose_recipe("bior", mains_hz=arguments.mains)):
        if arguments.plot and not summaries:
            from moodwave.bands.plot import draw_bands  # matplotlib takes a second to import

            _save(partial(draw_bands, bands), bands.channel, recording, arguments)
        summaries[bands.channel] = bands.summary
    print(json.dumps(summaries) if arguments.json else _table(summaries, "     RMS µV  peak Hz", _waveform_cells))


def _of_a_log(recording: Recording, log: BandLog, rows: slice, arguments: argparse.Namespace) -> None:
    log = replace(log, powers=log.powers[rows], estimates={name: row[rows] for name, row in log.estimates.items()})
    summaries = {name: summarise_log(log, index) for index, name in enumerate(recording.channels)}
    say(f"{recording.name} has no waveform. These are {len(log.powers):,} rows of its band powers ({log.unit}).")
    shares = () if recording.no_contact is None else recording.no_contact[rows].mean(axis=0)
    if loose := [
        f"{name} in {share:.0%}" for name, share in zip(recording.channels, shares, strict=False) if share > 0.05
    ]:
        warn(f"The headset reported no contact for {listing(loose)} of the rows, so those powers mean little.")
    if arguments.plot:
        from moodwave.bands.plot import draw_log

        _save(partial(draw_log, log, recording.rate_hz), recording.channels[0], recording, arguments)
    if arguments.json:
        print(json.dumps(summaries))
        return
    as_logged = {
        channel: {
            name: part for band, whole in bands.items() for name, part in whole.get("parts", {band: whole}).items()
        }
        for channel, bands in summaries.items()
    }
    print(_table(as_logged, "     median   middle half", _log_cells))


def _save(
    draw: Callable[[str, str, float], bytes], channel: str, recording: Recording, arguments: argparse.Namespace
) -> None:
    title = printable(f"{channel} of {arguments.file.name}")
    write_atomically(arguments.plot, draw(title, arguments.plot.suffix.lower()[1:], arguments.start))
    if len(recording.channels) > 1:
        say(f"{arguments.plot} shows {channel}. Choose another channel with --channels.")


def _waveform_cells(band: dict[str, Any]) -> str:
    return f"{band['rms_uv']:11.2f}{band['peak_hz']:9.2f}"


def _log_cells(band: dict[str, Any]) -> str:
    if band["power"] is None:
        return f"{'-':>11}"
    middle, low, high = (f"{x:,.0f}" if abs(x) >= 100 else f"{x:.3f}" for x in (band["power"], *band["quartiles"]))
    return f"{middle:>11}   {low} to {high}"


def _table(summaries: _Summaries, headings: str, cells: Callable[[dict[str, Any]], str]) -> str:
    width = max(map(len, ["channel", *summaries]))
    lines = [f"{'channel':<{width}}  band        from Hz    to Hz{headings}"]
    for channel, summary in summaries.items():
        for name, band in summary.items():
            lines.append(f"{channel:<{width}}  {name:<10}{band['low_hz']:9.2f}{band['high_hz']:9.2f}{cells(band)}")
    return "\n".join(lines)
