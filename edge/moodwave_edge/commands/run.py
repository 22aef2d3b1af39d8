"""`moodwave-edge run`"""

import argparse
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

from moodwave_edge import command
from moodwave_edge.channels import renamed
from moodwave_edge.commands import flags
from moodwave_edge.engine.classifier import Classifier
from moodwave_edge.errors import MoodwaveError, warn
from moodwave_edge.model.file import read_packed, unpack
from moodwave_edge.model.model import Model
from moodwave_edge.outputs import OUTPUTS, open_output
from moodwave_edge.outputs.delivery import Delivery
from moodwave_edge.outputs.files import standard_output
from moodwave_edge.playing import blocks_for
from moodwave_edge.readings import Reader, Reading
from moodwave_edge.sources import open_source
from moodwave_edge.sources.source import Source


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", nargs="?", type=Path, metavar="M.mwm", help="default: the installed model")
    flags.add_source_flags(parser)
    flags.add_seconds_flag(parser)
    command.add_map_flag(parser)
    parser.add_argument("--record", type=Path, metavar="OUT.bdf", help="also record the signal")
    parser.add_argument("--out", action="append", default=[], metavar="KIND:WHERE", help=", ".join(OUTPUTS))


def run(arguments: argparse.Namespace) -> None:
    model, classifier = _model(arguments.model)
    if arguments.record:
        from moodwave_edge.recorder import Recorder, check_new_recording

        check_new_recording(arguments.record)
    source = _source(arguments, model)
    reader = Reader(model, source, dict(arguments.map), classifier)

    with command.ended_by_signals() as ending, ExitStack() as stack:
        deliveries: list[Delivery] = []
        for address in [None, *arguments.out]:
            sink = open_output(address, model.labels) if address else standard_output()
            deliveries.append(Delivery(sink, may_wait=not source.is_live))
            stack.callback(lambda delivery: delivery.close(is_urgent=ending.is_set()), deliveries[-1])
        recorder = stack.enter_context(closing(Recorder(arguments.record, source))) if arguments.record else None
        is_unproven = model.score.get("better_than_chance") is False

        def deliver(readings: list[Reading]) -> None:
            nonlocal is_unproven
            if readings and is_unproven:
                warn("This model scored no better than chance, so its labels may mean nothing.")
                is_unproven = False
            for reading in readings:
                for delivery in deliveries:
                    delivery.put(reading)

        for block in stack.enter_context(closing(blocks_for(source, arguments.seconds, lambda: reader.lookahead))):
            deliver(reader.push(recorder.take(block) if recorder else block))
            if deliveries[0].is_unread:
                return
        deliver(reader.finish(arguments.seconds))


def _model(path: Path | None) -> tuple[Model, Classifier | None]:
    if path:
        return unpack(read_packed(path), str(path), with_code=False), None
    from moodwave_edge.model import store

    if installed := store.current(store.home()):
        return installed.model, installed.classifier
    raise MoodwaveError("No model is installed. Name a .mwm file, or run `moodwave-edge install M.mwm` first.")


def _source(arguments: argparse.Namespace, model: Model) -> Source:
    """A recording gets every channel. Otherwise only the model's are read."""
    needed, kind = renamed(model.channels, dict(arguments.map)), arguments.source.partition(":")[0]
    options = flags.source_options(arguments, () if arguments.record else needed, band_powers=model.takes_band_powers)
    if model.follows_markers and kind not in ("file", "lsl"):
        options = replace(options, markers=options.markers or "stdin")
    if model.takes_band_powers and kind not in ("file", "mindwave"):
        raise MoodwaveError("This model reads a MindWave's own band powers. Use a MindWave, or a log of one.")
    return open_source(arguments.source, options)
