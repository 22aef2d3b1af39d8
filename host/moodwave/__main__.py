"""The `moodwave` command."""

import importlib.util
import sys
from collections.abc import Sequence

from moodwave_edge.commands.dispatch import dispatch
from moodwave_edge.console import say

COMMANDS = {
    "demo": "train a model, install it, and run it on an emulated MindWave",
    "info": "describe a recording, a study or a model",
    "convert": "write a recording as CSV, EDF or BDF",
    "bands": "split a recording into the five EEG bands",
    "features": "print a recording's features as CSV",
    "train": "train a model on a study, and score it",
    "compare": "score several recipes, classifiers, channels or settings on the same folds",
    "predict": "print a JSON line for each reading of a recording",
    "calibrate": "guide a wearer through recording a study of their own, and train on it",
    "export": "write a model as a C project for a microcontroller",
    "deploy": "install a model on a device, through ssh",
    "emulate": "play a recording on a serial port, as a headset would",
}
_HOST_LIBRARIES = ("aiohttp", "bioread", "edfio", "joblib", "m2cgen", "matplotlib", "pyxdf", "scipy", "sklearn", "tqdm")


def main(argv: Sequence[str] | None = None) -> int:
    if not all(map(importlib.util.find_spec, _HOST_LIBRARIES)):
        say(
            "moodwave: only the device runtime, `moodwave-edge`, is installed here. Training needs the host extra.\n"
            'In the moodwave folder, run:  pip install ".[host]"\n'
            'Or from a wheel or git URL:   pip install "moodwave[host] @ URL"'
        )
        return 2

    return dispatch("moodwave", "Train an emotion model from EEG recordings.", COMMANDS, argv)


if __name__ == "__main__":
    sys.exit(main())
