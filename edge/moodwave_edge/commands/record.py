"""`moodwave-edge record`"""

import argparse
from pathlib import Path

from moodwave_edge.commands import source_flags
from moodwave_edge.console import say
from moodwave_edge.runtime import loop
from moodwave_edge.runtime.recorder import Recorder, new_recording_path
from moodwave_edge.sources import open_source


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("output", type=Path, metavar="OUT.bdf", help="or a folder, to name it by the time")
    source_flags.add_source_flags(parser)
    source_flags.add_seconds_flag(parser)
    source_flags.add_web_flag(parser)
    parser.add_argument("--band-powers", action="store_true", help="record a MindWave's eight bands, not its waveform")


def run(arguments: argparse.Namespace) -> int:
    path = new_recording_path(arguments.output)
    options = source_flags.source_options(arguments, band_powers=arguments.band_powers)
    source = open_source(arguments.source, options)
    recorder = Recorder(path, source)
    loop.record(recorder, source, arguments.seconds, source_flags.page_starter(arguments))
    if recorder.failure:
        return 2
    if recorder.sample_count:
        say(f"{path} holds {recorder.sample_count / source.rate_hz:g} s.")
    return 0
