"""`moodwave-edge record`"""

import argparse
from contextlib import ExitStack, closing
from pathlib import Path

from moodwave_edge.commands import source_flags
from moodwave_edge.console import ended_by_signals, say
from moodwave_edge.runtime.loop import take_chunks
from moodwave_edge.runtime.recorder import Recorder, check_new_recording, timestamped_path
from moodwave_edge.sources import open_source
from moodwave_edge.strings import listing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("output", type=Path, metavar="OUT.bdf", help="or a folder, to name it by the time")
    source_flags.add_source_flags(parser)
    source_flags.add_seconds_flag(parser)
    source_flags.add_web_flag(parser)
    parser.add_argument("--band-powers", action="store_true", help="record a MindWave's eight bands, not its waveform")


def run(arguments: argparse.Namespace) -> int:
    check_new_recording(path := timestamped_path(arguments.output) if arguments.output.is_dir() else arguments.output)
    source = open_source(arguments.source, source_flags.source_options(arguments, band_powers=arguments.band_powers))
    recorder = Recorder(path, source)
    with ended_by_signals(), closing(recorder), ExitStack() as stack:
        monitor = source_flags.start_page(arguments.web, source, stack) if arguments.web else None
        for chunk in stack.enter_context(closing(take_chunks(source, arguments.seconds))):
            if not recorder.samples and len(chunk.samples_uv):
                say(f"Recording {listing(source.channels)} at {source.rate_hz:g} Hz. Ctrl-C ends it.")
            recorder.take(chunk)
            if monitor:
                monitor.take(chunk)
            if recorder.failure:
                break
    if recorder.samples and not recorder.failure:
        say(f"{path} holds {recorder.samples / source.rate_hz:g} s.")
    return 2 if recorder.failure else 0
