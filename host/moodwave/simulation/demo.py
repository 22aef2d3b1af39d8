"""The demo's three steps: train a model, install it, and run it on an emulated MindWave.

They share a folder with a model store of its own, so that the demo never replaces a model that someone relies on.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from moodwave.recipes.settings import choose_recipe
from moodwave.scoring.folds import CrossValidation
from moodwave.scoring.groups import default_hold_out
from moodwave.simulation.demo_data import DemoData
from moodwave.simulation.emulators import mindwave
from moodwave.simulation.emulators.port import EmulatedPort
from moodwave.training.training import train_study
from moodwave.workers import Workers
from moodwave_edge.console import say
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.model import store
from moodwave_edge.model.file import save_model
from moodwave_edge.model.model import Model

_MODEL_FILE = "demo.mwm"
_STORE_FOLDER = "store"


@contextmanager
def working_folder(kept: Path | None) -> Iterator[Path]:
    """The folder that the user wants to keep, or else a temporary one."""
    if kept:
        kept.mkdir(parents=True, exist_ok=True)
        yield kept
    else:
        with tempfile.TemporaryDirectory() as name:
            yield Path(name)


def train_and_save(data: DemoData, folder: Path) -> Model:
    cv = CrossValidation(default_hold_out(data.study.trials))
    recipe = choose_recipe(None, timing="sliding")  # a MindWave sends no markers
    with Workers(progress=True) as workers:
        model = train_study(data.study, recipe, data.options, cv, workers).model
    save_model(model, folder / _MODEL_FILE)
    return model


def install_saved_model(folder: Path) -> store.Installed:
    packed = (folder / _MODEL_FILE).read_bytes()
    store.install(packed, "The model", folder / _STORE_FOLDER)
    installed = store.current(folder / _STORE_FOLDER)
    assert installed is not None
    return installed


def live_readings(
    data: DemoData,
    folder: Path,
    *,
    speed: float,
    web_address: str | None,
    on_start: Callable[[Sequence[str]], None],
    on_url: Callable[[str], None],
) -> Iterator[dict[str, Any]]:
    """Play the demo's signal on a serial port to the real `moodwave-edge run`, and yield the readings that it prints.

    `on_start` is given that command's arguments. With a `web_address`, the signal loops until the caller stops, and
    `on_url` is given the live page's URL.
    """
    environment = {
        "MOODWAVE_HOME": str(folder / _STORE_FOLDER),
        "_MOODWAVE_CAPTION": f"An emulated MindWave, playing {data.playback_description}",
    }
    with EmulatedPort() as port:
        arguments = _device_arguments(data, port, web_address)
        on_start(arguments)
        # It loops even when it is played once, because the resampler reads a little past the last second.
        bursts = mindwave.looped_bursts(data.counts)
        player = threading.Thread(target=mindwave.play, args=(port, bursts), kwargs={"speed": speed}, daemon=True)
        player.start()
        yield from _run_device(arguments, environment, on_url)
        player.join()


def _device_arguments(data: DemoData, port: EmulatedPort, web_address: str | None) -> list[str]:
    arguments = ["run", "--source", f"mindwave:{port.path}"]
    if web_address:
        arguments += ["--web", web_address]
    else:
        arguments += ["--seconds", str(len(data.true_labels))]
    if data.channel != mindwave.SITE:
        arguments.append(f"--map={data.channel}={mindwave.SITE}")
    return arguments


def _run_device(
    arguments: Sequence[str], environment: Mapping[str, str], on_url: Callable[[str], None]
) -> Iterator[dict[str, Any]]:
    command = [sys.executable, "-P", "-m", "moodwave_edge", *arguments]  # -P: import nothing from the current folder
    with subprocess.Popen(
        command, env=os.environ | environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as device:
        threading.Thread(target=_relay_messages, args=(device.stderr, on_url), daemon=True).start()
        try:
            for line in device.stdout or ():
                yield json.loads(line)
        except BaseException:  # includes Ctrl-C, and the caller closing this generator
            device.terminate()
            raise
    if device.returncode:
        raise MoodwaveError("The device stopped early, for the reason above.")


def _relay_messages(messages: Iterable[str], on_url: Callable[[str], None]) -> None:
    with suppress(ValueError):  # the pipe is closed when the device has ended
        for message in messages:
            say(message.rstrip())
            if url := re.search(r"http://\S+", message):
                on_url(url[0])
