"""`moodwave-edge record`"""

import argparse
from contextlib import ExitStack, closing
from pathlib import Path

from moodwave_edge import command
from moodwave_edge.channels import listing
from moodwave_edge.commands import flags
from moodwave_edge.playing import blocks_for
from moodwave_edge.recorder import Recorder, check_new_recording, named_in
from moodwave_edge.sources import open_source


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("output", type=Path, metavar="OUT.bdf", help="or a folder, to name it by the time")
    flags.add_source_flags(parser)
    flags.add_seconds_flag(parser)
    flags.add_web_flag(parser)
    parser.add_argument("--band-powers", action="store_true", help="record a MindWave's eight bands, not its waveform")


def run(arguments: argparse.Namespace) -> int:
    check_new_recording(path := named_in(arguments.output) if arguments.output.is_dir() else arguments.output)
    source = open_source(arguments.source, flags.source_options(arguments, band_powers=arguments.band_powers))
    recorder = Recorder(path, source)
    with command.ended_by_signals(), closing(recorder), ExitStack() as stack:
        monitor = flags.start_page(arguments.web, source, stack) if arguments.web else None
        for block in stack.enter_context(closing(blocks_for(source, arguments.seconds))):
            if not recorder.samples and len(block.samples_uv):
                command.say(f"Recording {listing(source.channels)} at {source.rate_hz:g} Hz. Ctrl-C ends it.")
            recorder.take(block)
            if monitor:
                monitor.take(block)
            if recorder.failure:
                break
    if recorder.samples and not recorder.failure:
        command.say(f"{path} holds {recorder.samples / source.rate_hz:g} s.")
    return 2 if recorder.failure else 0
