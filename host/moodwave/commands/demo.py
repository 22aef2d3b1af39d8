"""`moodwave demo`: the whole path, from a study to live readings, with no hardware."""

import argparse
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterable, Iterator
from contextlib import nullcontext, suppress
from itertools import chain, repeat
from pathlib import Path

from moodwave.commands import flags
from moodwave.commands.browser import open_in_browser
from moodwave.commands.train import score_lines
from moodwave.recipes.settings import choose_recipe
from moodwave.scoring.evaluation import CrossValidation
from moodwave.scoring.folds import default_hold_out
from moodwave.simulation.demo import DemoData, real_demo_data, simulated_demo_data
from moodwave.simulation.emulators import mindwave
from moodwave.simulation.emulators.port import EmulatedPort
from moodwave.training.training import train_study
from moodwave.workers import Workers
from moodwave_edge.commands.flags import number, read_options
from moodwave_edge.console import aligned, printable, say
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.model import store
from moodwave_edge.model.file import save_model


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", type=Path, metavar="STUDY", help="a real study (default: simulated EEG)")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="leave the study, the model and its store in DIR")
    parser.add_argument("--speed", type=number(0, 1e6), default=1, metavar="X", help="times real time; 0 is no limit")
    parser.add_argument("--web", nargs="?", const="0", metavar="PORT", help="open the live page, and play until Ctrl-C")
    flags.add_study_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    # The demo has a store of its own, so that it never replaces a model that someone relies on.
    with nullcontext(arguments.keep) if arguments.keep else tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        folder.mkdir(parents=True, exist_ok=True)
        if arguments.file:
            data = real_demo_data(flags.open_study(arguments), read_options(arguments))
        else:
            data = simulated_demo_data(folder / "simulated-study")

        _show(f"1. Training on {data.about_study}\n")
        with Workers(progress=True) as workers:
            scheme = CrossValidation(default_hold_out(data.study.trials))
            recipe = choose_recipe(None, timing="sliding")  # a MindWave sends no markers
            model = train_study(data.study, recipe, data.options, scheme, workers).model
        save_model(model, folder / "demo.mwm")
        _show(aligned(score_lines(model)))

        _show("\n2. Installing the model\n")
        store.install((folder / "demo.mwm").read_bytes(), "The model", folder / "store")
        installed = store.current(folder / "store")
        assert installed is not None
        _show(aligned({"model": installed.checksum, "evaluator": installed.evaluator}))

        _show(f"\n3. Live from an emulated MindWave, playing {data.about_playback}\n")
        _show_readings(data, _live_readings(data, folder / "store", arguments.speed, arguments.web))
        if arguments.keep:
            _show(f"The demo's files are in {folder}.")


def _live_readings(data: DemoData, home: Path, speed: float, web: str | None) -> Iterator[str]:
    """The real device command, in its own process, on the far end of a serial port."""
    with EmulatedPort() as port:
        words = ["run", "--source", f"mindwave:{port.path}"]
        words += ["--web", web] if web else ["--seconds", str(len(data.truth))]
        if data.channel != "Fp1":
            words.append(f"--map={data.channel}=Fp1")
        _show(f"$ moodwave-edge {shlex.join(words)}\n")
        # It loops even when it is played once, because the resampler reads a little past the last second.
        stream = chain.from_iterable(map(mindwave.bursts, repeat(data.counts)))
        player = threading.Thread(target=mindwave.play, args=(port, stream), kwargs={"speed": speed}, daemon=True)
        player.start()
        command = [sys.executable, "-P", "-m", "moodwave_edge", *words]
        caption = f"An emulated MindWave, playing {data.about_playback}"
        environment = {"MOODWAVE_HOME": str(home), "_MOODWAVE_CAPTION": caption}
        pipe = subprocess.PIPE
        with subprocess.Popen(command, env=os.environ | environment, stdout=pipe, stderr=pipe, text=True) as device:
            threading.Thread(target=_pass_on, args=(device.stderr,), daemon=True).start()
            try:
                yield from device.stdout or ()
            except BaseException:
                device.terminate()
                raise
        if device.returncode:
            raise MoodwaveError("The device stopped early, for the reason above.")
        player.join()


def _pass_on(messages: Iterable[str]) -> None:
    with suppress(ValueError):  # the pipe is closed when the device has ended
        for message in messages:
            say(message.rstrip())
            if link := re.search(r"http://\S+", message):
                open_in_browser(link[0])


def _show_readings(data: DemoData, lines: Iterator[str]) -> None:
    width = max(map(len, ["reading", *data.truth])) + 2
    labelled = matching = 0
    for count, reading in enumerate(map(json.loads, lines)):
        if count == 0:
            _show(f"   t  {'playing':<{width}}{'reading':<{width}}probability")
        truth, label = data.truth[(round(reading["t"]) - 1) % len(data.truth)], reading["label"]
        if label is None:
            outcome = f"{'-':<{width}}no answer: {reading['quality']}"
        else:
            outcome = f"{label:<{width}}{reading['p'][label]:4.0%} {'#' * round(20 * reading['p'][label])}"
            labelled, matching = labelled + 1, matching + (label == truth)
        _show(f"{reading['t']:4.0f}  {truth:<{width}}{outcome}")
    _show(f"\n{matching} of {labelled} labels matched. Readings average the last 5 s, so they follow a change late.")


def _show(text: str) -> None:
    print(printable(text), flush=True)
