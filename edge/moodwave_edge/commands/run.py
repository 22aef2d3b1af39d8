"""`moodwave-edge run`"""

import argparse
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from moodwave_edge import command
from moodwave_edge.channels import renamed
from moodwave_edge.commands import flags
from moodwave_edge.errors import MoodwaveError, warn
from moodwave_edge.model.file import read_packed, unpack
from moodwave_edge.model.model import Model
from moodwave_edge.outputs import OUTPUTS, open_output
from moodwave_edge.outputs.delivery import Delivery
from moodwave_edge.outputs.files import standard_output
from moodwave_edge.outputs.terminal import live_view
from moodwave_edge.playing import blocks_for
from moodwave_edge.readings import Reader, Reading
from moodwave_edge.sources import open_source
from moodwave_edge.sources.source import Source
from moodwave_edge.watchdog import Watchdog

if TYPE_CHECKING:
    from moodwave_edge.following import Follower


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", nargs="?", type=Path, metavar="M.mwm", help="default: the installed model")
    add_lasting_flags(parser, required=False)
    flags.add_seconds_flag(parser)
    parser.add_argument("--show", action="store_true", help="a compact live view, in the place of the JSON")
    parser.add_argument("--wait", action="store_true", help="wait for a headset that is absent at the start")
    parser.add_argument("--config", type=Path, metavar="FILE.toml", help="take flags from a file")


def add_lasting_flags(parser: argparse.ArgumentParser, *, required: bool) -> None:
    """Those that a service keeps."""
    flags.add_source_flags(parser, required=required)
    command.add_map_flag(parser)
    flags.add_web_flag(parser)
    parser.add_argument("--record", type=Path, metavar="OUT.bdf", help="also record; in a folder, named by the time")
    parser.add_argument("--out", action="append", default=[], metavar="KIND:WHERE", help=", ".join(OUTPUTS))


def run(arguments: argparse.Namespace) -> None:
    arguments, watchdog = _configured(arguments), Watchdog()
    if arguments.record:
        from moodwave_edge.recorder import Recorder, check_new_recording, named_in

        path = arguments.record
        check_new_recording(path := named_in(path) if path.is_dir() or not path.suffix else path)
    with command.ended_by_signals() as ending, ExitStack() as stack:
        stack.callback(watchdog.notify, "STOPPING=1")
        source, reader = _start(arguments, watchdog)
        deliveries: list[Delivery] = []
        printed = live_view() if arguments.show else standard_output()
        for address in [None, *arguments.out]:
            sink = open_output(address, reader.model.labels) if address else printed
            deliveries.append(Delivery(sink, may_wait=not source.is_live))
            stack.callback(lambda delivery: delivery.close(is_urgent=ending.is_set()), deliveries[-1])
        recorder = stack.enter_context(closing(Recorder(path, source))) if arguments.record else None
        monitor = flags.start_page(arguments.web, source, stack) if arguments.web else None
        introduced: Model | None = None

        def deliver(readings: list[Reading]) -> None:
            nonlocal introduced
            if readings and introduced is not reader.model:
                introduced = reader.model
                if introduced.score.get("better_than_chance") is False:
                    scored = f"{introduced.score['balanced_accuracy']:.1%}"
                    warn(f"This model scored {scored}, no better than chance, so its labels may mean nothing.")
            for delivery in deliveries if readings else ():
                delivery.put(readings)

        for block in stack.enter_context(closing(blocks_for(source, arguments.seconds, lambda: reader.lookahead))):
            deliver(readings := reader.push(recorder.take(block) if recorder else block))
            if monitor:
                monitor.take(block, readings, reader.model)
            watchdog.feed()
            if deliveries[0].is_unread:
                return
        deliver(reader.finish(arguments.seconds))


def _configured(arguments: argparse.Namespace) -> argparse.Namespace:
    """The command line has the last word."""
    if arguments.config:
        from moodwave_edge import configuration

        add_arguments(parser := configuration.FileParser(str(arguments.config), allow_abbrev=True))
        arguments = parser.parse_args([*configuration.read_flags(arguments.config), *arguments.words[1:]])
    if not arguments.source:
        raise MoodwaveError("Name the headset with --source, such as --source mindwave:/dev/rfcomm0.")
    return arguments


def _start(arguments: argparse.Namespace, watchdog: Watchdog) -> "tuple[Source, Reader | Follower]":
    renames = dict(arguments.map)
    if arguments.model:
        model = unpack(read_packed(arguments.model), str(arguments.model), with_code=False)
        return (source := _source(arguments, model, watchdog)), Reader(model, source, renames)

    from moodwave_edge.following import Follower
    from moodwave_edge.model import store
    from moodwave_edge.model.trial import current_trial

    trial = current_trial(store.home())
    with trial.step():
        installed = store.load(trial.home, trial.entry)
    return (source := _source(arguments, installed.model, watchdog)), Follower(trial, installed, source, renames)


def _source(arguments: argparse.Namespace, model: Model, watchdog: Watchdog) -> Source:
    """Of a file, only the model's channels are read, unless it is being recorded."""
    kind = arguments.source.partition(":")[0]
    needed = renamed(model.channels, dict(arguments.map)) if kind == "file" and not arguments.record else ()
    options = flags.source_options(
        arguments, needed, band_powers=model.takes_band_powers and kind in ("file", "mindwave")
    )
    if model.follows_markers and kind not in ("file", "lsl"):
        options = replace(options, markers=options.markers or "stdin")
    watchdog.notify("READY=1")
    return open_source(arguments.source, replace(options, while_waiting=watchdog.feed if arguments.wait else None))
