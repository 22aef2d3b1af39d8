"""`moodwave-edge run`"""

import argparse
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from moodwave_edge.commands import source_flags
from moodwave_edge.commands.flags import add_map_flag
from moodwave_edge.console import ended_by_signals
from moodwave_edge.errors import MoodwaveError, warn
from moodwave_edge.model.file import read_packed, unpack
from moodwave_edge.model.model import Model
from moodwave_edge.model.reading import Reading
from moodwave_edge.outputs import OUTPUTS, open_output
from moodwave_edge.outputs.files import standard_output
from moodwave_edge.outputs.sink import OutputQueue
from moodwave_edge.outputs.terminal import live_view
from moodwave_edge.runtime.loop import take_chunks
from moodwave_edge.runtime.predictor import Predictor
from moodwave_edge.runtime.watchdog import Watchdog
from moodwave_edge.signals.channels import names_at_source
from moodwave_edge.signals.source import Source
from moodwave_edge.sources import open_source

if TYPE_CHECKING:
    from moodwave_edge.runtime.model_swap import SwappingPredictor


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", nargs="?", type=Path, metavar="M.mwm", help="default: the installed model")
    add_lasting_flags(parser, required=False)
    source_flags.add_seconds_flag(parser)
    parser.add_argument("--show", action="store_true", help="a compact live view, in the place of the JSON")
    parser.add_argument("--wait", action="store_true", help="wait for a headset that is absent at the start")
    parser.add_argument("--config", type=Path, metavar="FILE.toml", help="take flags from a file")


def add_lasting_flags(parser: argparse.ArgumentParser, *, required: bool) -> None:
    """Those that a service keeps."""
    source_flags.add_source_flags(parser, required=required)
    add_map_flag(parser)
    source_flags.add_web_flag(parser)
    parser.add_argument("--record", type=Path, metavar="OUT.bdf", help="also record; in a folder, named by the time")
    parser.add_argument("--out", action="append", default=[], metavar="KIND:WHERE", help=", ".join(OUTPUTS))


def run(arguments: argparse.Namespace) -> None:
    arguments, watchdog = _configured(arguments), Watchdog()
    if arguments.record:
        from moodwave_edge.runtime.recorder import Recorder, check_new_recording, timestamped_path

        path = arguments.record
        check_new_recording(path := timestamped_path(path) if path.is_dir() or not path.suffix else path)
    with ended_by_signals() as ending, ExitStack() as stack:
        stack.callback(watchdog.notify, "STOPPING=1")
        source, predictor = _start(arguments, watchdog)
        deliveries: list[OutputQueue] = []
        printed = live_view() if arguments.show else standard_output()
        for address in [None, *arguments.out]:
            sink = open_output(address, predictor.model.labels) if address else printed
            deliveries.append(OutputQueue(sink, may_wait=not source.is_live))
            stack.callback(lambda delivery: delivery.close(is_urgent=ending.is_set()), deliveries[-1])
        recorder = stack.enter_context(closing(Recorder(path, source))) if arguments.record else None
        monitor = source_flags.start_page(arguments.web, source, stack) if arguments.web else None
        introduced: Model | None = None

        def deliver(readings: list[Reading]) -> None:
            nonlocal introduced
            if readings and introduced is not predictor.model:
                introduced = predictor.model
                if introduced.score.get("better_than_chance") is False:
                    scored = f"{introduced.score['balanced_accuracy']:.1%}"
                    warn(f"This model scored {scored}, no better than chance, so its labels may mean nothing.")
            for delivery in deliveries if readings else ():
                delivery.put(readings)

        for chunk in stack.enter_context(closing(take_chunks(source, arguments.seconds, lambda: predictor.lookahead))):
            deliver(readings := predictor.push(recorder.take(chunk) if recorder else chunk))
            if monitor:
                monitor.take(chunk, readings, predictor.model)
            watchdog.feed()
            if deliveries[0].is_unread:
                return
        deliver(predictor.finish(arguments.seconds))


def _configured(arguments: argparse.Namespace) -> argparse.Namespace:
    """The command line has the last word."""
    if arguments.config:
        from moodwave_edge.commands import configuration

        add_arguments(parser := configuration.FileParser(str(arguments.config), allow_abbrev=True))
        arguments = parser.parse_args([*configuration.read_flags(arguments.config), *arguments.words[1:]])
    if not arguments.source:
        raise MoodwaveError("Name the headset with --source, such as --source mindwave:/dev/rfcomm0.")
    return arguments


def _start(arguments: argparse.Namespace, watchdog: Watchdog) -> "tuple[Source, Predictor | SwappingPredictor]":
    renames = dict(arguments.map)
    if arguments.model:
        model = unpack(read_packed(arguments.model), str(arguments.model), with_code=False)
        return (source := _source(arguments, model, watchdog)), Predictor(model, source, renames)

    from moodwave_edge.model import store
    from moodwave_edge.model.probation import current_probation
    from moodwave_edge.runtime.model_swap import SwappingPredictor

    probation = current_probation(store.home())
    with probation.step():
        installed = store.load(probation.home, probation.entry)
    return (source := _source(arguments, installed.model, watchdog)), SwappingPredictor(
        probation, installed, source, renames
    )


def _source(arguments: argparse.Namespace, model: Model, watchdog: Watchdog) -> Source:
    """Of a file, only the model's channels are read, unless it is being recorded."""
    kind = arguments.source.partition(":")[0]
    needed = names_at_source(model.channels, dict(arguments.map)) if kind == "file" and not arguments.record else ()
    options = source_flags.source_options(
        arguments, needed, band_powers=model.takes_band_powers and kind in ("file", "mindwave")
    )
    if model.follows_markers and kind not in ("file", "lsl"):
        options = replace(options, markers=options.markers or "stdin")
    watchdog.notify("READY=1")
    return open_source(arguments.source, replace(options, while_waiting=watchdog.feed if arguments.wait else None))
