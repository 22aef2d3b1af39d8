"""`moodwave demo`: the whole path, from a study to live readings, with no hardware."""

import argparse
import shlex
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from moodwave.commands import flags
from moodwave.commands.browser import open_in_browser
from moodwave.commands.train import score_lines
from moodwave.simulation import demo
from moodwave.simulation.demo_data import DemoData, real_demo_data, simulated_demo_data
from moodwave_edge.commands.flags import number, read_options
from moodwave_edge.console import aligned, printable

_BAR_WIDTH = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", type=Path, metavar="STUDY", help="a real study (default: simulated EEG)")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="leave the study, the model and its store in DIR")
    parser.add_argument("--speed", type=number(0, 1e6), default=1, metavar="X", help="times real time; 0 is no limit")
    parser.add_argument("--web", nargs="?", const="0", metavar="PORT", help="open the live page, and play until Ctrl-C")
    flags.add_study_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    with demo.working_folder(arguments.keep) as folder:
        if arguments.file:
            data = real_demo_data(flags.open_study(arguments), read_options(arguments))
        else:
            data = simulated_demo_data(folder / "simulated-study")

        _show(f"1. Training on {data.study_description}\n")
        model = demo.train_and_save(data, folder)
        _show(aligned(score_lines(model)))

        _show("\n2. Installing the model\n")
        installed = demo.install_saved_model(folder)
        _show(aligned({"model": installed.checksum, "evaluator": installed.evaluator}))

        _show(f"\n3. Live from an emulated MindWave, playing {data.playback_description}\n")
        readings = demo.live_readings(
            data,
            folder,
            speed=arguments.speed,
            web_address=arguments.web,
            on_start=_show_device_command,
            on_url=open_in_browser,
        )
        _show_readings(data, readings)
        if arguments.keep:
            _show(f"The demo's files are in {folder}.")


def _show_device_command(device_arguments: Sequence[str]) -> None:
    _show(f"$ moodwave-edge {shlex.join(device_arguments)}\n")


def _show_readings(data: DemoData, readings: Iterable[dict[str, Any]]) -> None:
    width = max(map(len, ["reading", *data.true_labels])) + 2
    labelled = 0
    matching = 0
    for index, reading in enumerate(readings):
        if index == 0:  # only now, so that the device's opening messages come above the headings
            _show(f"   t  {'playing':<{width}}{'reading':<{width}}probability")
        true_label = data.true_label_at(reading["t"])
        _show(f"{reading['t']:4.0f}  {true_label:<{width}}{_reading_cells(reading, width)}")
        if reading["label"] is not None:
            labelled += 1
        if reading["label"] == true_label:
            matching += 1
    _show(f"\n{matching} of {labelled} labels matched. Readings average the last 5 s, so they follow a change late.")


def _reading_cells(reading: dict[str, Any], width: int) -> str:
    label = reading["label"]
    if label is None:
        return f"{'-':<{width}}no answer: {reading['quality']}"
    probability = reading["p"][label]
    bar = "#" * round(_BAR_WIDTH * probability)
    return f"{label:<{width}}{probability:4.0%} {bar}"


def _show(text: str) -> None:
    print(printable(text), flush=True)
