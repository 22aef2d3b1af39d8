"""The `moodwave-edge` command."""

import argparse
import json
import sys
from collections.abc import Sequence
from pathlib import Path

from moodwave_edge import command
from moodwave_edge.channels import renamed
from moodwave_edge.engine import native
from moodwave_edge.errors import MoodwaveError, warn
from moodwave_edge.model import store
from moodwave_edge.model.file import read_packed, unpack
from moodwave_edge.model.summary import aligned, model_facts, model_lines
from moodwave_edge.readings import classify_source
from moodwave_edge.sources import SOURCES, open_source
from moodwave_edge.sources.source import SourceOptions


def _run(arguments: argparse.Namespace) -> None:
    if arguments.model:
        model, classifier = unpack(read_packed(arguments.model), str(arguments.model), with_code=False), None
    elif installed := store.current(store.home()):
        model, classifier = installed.model, installed.classifier
    else:
        raise MoodwaveError("No model is installed. Name a .mwm file, or run `moodwave-edge install M.mwm` first.")

    renames = dict(arguments.map)
    options = SourceOptions(
        reading=command.read_options(arguments, preferred=renamed(model.channels, renames)),
        realtime=arguments.realtime,
        baud=arguments.baud,
        headset_id=arguments.headset_id,
    )
    source = open_source(arguments.source, options)
    readings = classify_source(model, source, renames=renames, seconds=arguments.seconds, classifier=classifier)
    for count, reading in enumerate(readings):
        if count == 0 and model.score.get("better_than_chance") is False:
            warn("This model scored no better than chance, so its labels may mean nothing.")
        print(reading.to_json(), flush=True)


def _install(arguments: argparse.Namespace) -> None:
    if sys.stderr.isatty():
        command.say("Compiling and checking the model...")
    store.install(arguments.model, store.home(), compile_code=not arguments.no_compile)
    _status(arguments)


def _status(arguments: argparse.Namespace) -> None:
    home = store.home()
    installed = store.current(home)
    if arguments.json:
        facts = {"model": None, "evaluator": None, "engine": native.instructions(), "store": str(home)}
        if installed:
            facts |= {"model": installed.checksum, "evaluator": installed.evaluator, **model_facts(installed.model)}
        print(json.dumps(facts))
    elif installed:
        head = {"model": installed.checksum, "evaluator": installed.evaluator, "engine": native.instructions()}
        print(aligned({**head, **model_lines(installed.model), "store": str(home)}))
    else:
        print(f"No model is installed in {home}. Run `moodwave-edge install M.mwm`.")


def _headset_id(text: str) -> int:
    if not 1 <= len(text) <= 4 or text.lower().strip("0123456789abcdef"):
        raise argparse.ArgumentTypeError(f"{text!r} is not four hexadecimal digits, such as 05A1")
    return int(text, 16)


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="moodwave-edge", description="Run a moodwave model beside a headset.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    run = commands.add_parser("run", help="print a JSON line for each reading of a source")
    run.add_argument("model", nargs="?", type=Path, metavar="M.mwm", help="default: the installed model")
    run.add_argument("--source", required=True, help=" or ".join(SOURCES))
    run.add_argument("--seconds", type=command.number(0.001, 1e9), metavar="N", help="stop after N seconds of signal")
    command.add_map_flag(run)
    run.add_argument("--realtime", action="store_true", help="play a file at its true speed")
    command.add_reading_flags(run)
    run.add_argument("--baud", type=int, choices=(57600, 115200), help="a MindWave's speed (default: try both)")
    run.add_argument(
        "--headset-id", type=_headset_id, metavar="HEX", help="the headset for an RF dongle (default: any)"
    )
    run.set_defaults(run=_run)

    install = commands.add_parser("install", help="compile a model's code, check it and make it current")
    install.add_argument("model", type=Path, metavar="M.mwm")
    install.add_argument("--no-compile", action="store_true", help="use the tables, and run none of the file's code")
    install.set_defaults(run=_install, json=False)

    status = commands.add_parser("status", help="show the installed model")
    status.add_argument("--json", action="store_true", help="print JSON")
    status.set_defaults(run=_status)

    return command.execute(parser, argv)


if __name__ == "__main__":
    sys.exit(main())
