"""`moodwave bands`"""

import argparse
import json
from dataclasses import replace
from pathlib import Path

from moodwave.bands import ChannelBands, split_recording
from moodwave.commands import flags
from moodwave.recipes import choose_recipe
from moodwave_edge.atomic import check_writable, write_atomically
from moodwave_edge.command import number, printable, say
from moodwave_edge.errors import MoodwaveError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    flags.add_json_flag(parser)
    parser.add_argument("--plot", type=Path, metavar="OUT.png", help="draw the first channel; also .svg or .pdf")
    parser.add_argument("--start", type=number(0, 1e9), default=0, metavar="S", help="skip the first S seconds")
    parser.add_argument("--seconds", type=number(0, 1e9), default=1e9, metavar="N", help="use only N seconds")
    flags.add_mains_flag(parser)
    flags.add_recording_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.plot:
        check_writable(arguments.plot)
    recording = flags.open_recording(arguments)
    if arguments.start > recording.duration_s:
        raise MoodwaveError(f"{recording.name} is {recording.duration_s:g} s long. Choose an earlier --start.")
    first, count = round(arguments.start * recording.rate_hz), round(arguments.seconds * recording.rate_hz)
    recording = replace(recording, samples_uv=recording.samples_uv[first : first + count])

    summaries: dict[str, dict[str, dict[str, float]]] = {}
    for bands in split_recording(recording, choose_recipe("bior", mains_hz=arguments.mains)):
        if arguments.plot and not summaries:
            _plot(bands, arguments)
            if len(recording.channels) > 1:
                say(f"{arguments.plot} shows {bands.channel}. Choose another channel with --channels.")
        summaries[bands.channel] = bands.summary
    print(json.dumps(summaries) if arguments.json else _table(summaries))


def _plot(bands: ChannelBands, arguments: argparse.Namespace) -> None:
    from moodwave.band_plot import PICTURE_FORMATS, draw_bands  # matplotlib takes a second to import

    picture_format = arguments.plot.suffix.lower().removeprefix(".")
    if picture_format not in PICTURE_FORMATS:
        raise MoodwaveError(f"Cannot draw {arguments.plot}. End its name with .{', .'.join(PICTURE_FORMATS)}.")
    title = printable(f"{bands.channel} of {arguments.file.name}")
    write_atomically(arguments.plot, draw_bands(bands, title, picture_format, arguments.start))


def _table(summaries: dict[str, dict[str, dict[str, float]]]) -> str:
    width = max(map(len, ["channel", *summaries]))
    lines = [f"{'channel':<{width}}  band     from Hz    to Hz     RMS µV  peak Hz"]
    for channel, summary in summaries.items():
        for name, band in summary.items():
            numbers = "{low_hz:9.2f}{high_hz:9.2f}{rms_uv:11.2f}{peak_hz:9.2f}".format(**band)
            lines.append(f"{channel:<{width}}  {name:<7}{numbers}")
    return "\n".join(lines)
