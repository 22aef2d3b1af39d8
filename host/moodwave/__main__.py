"""The `moodwave` command. Each subcommand is a module of moodwave.commands, with `add_arguments` and `run`."""

import argparse
import importlib
import importlib.util
import sys
from collections.abc import Sequence

from moodwave_edge.command import execute, say

COMMANDS = {
    "demo": "train a model, install it, and run it on an emulated MindWave",
    "info": "describe a recording, a study or a model",
    "convert": "write a recording as CSV, EDF or BDF",
    "bands": "split a recording into the five EEG bands",
    "features": "print a recording's features as CSV",
    "train": "train a model on a study, and score it",
    "compare": "score several recipes, classifiers, channels or settings on the same folds",
    "predict": "print a JSON line for each reading of a recording",
    "emulate": "play a recording on a serial port, as a headset would",
}
_HOST_LIBRARIES = ("bioread", "edfio", "joblib", "m2cgen", "matplotlib", "pyxdf", "scipy", "sklearn", "tqdm")


def main(argv: Sequence[str] | None = None) -> int:
    argv = sys.argv[1:] if argv is None else argv
    if not all(map(importlib.util.find_spec, _HOST_LIBRARIES)):
        say(
            "moodwave: only the device runtime, `moodwave-edge`, is installed here. Training needs the host extra.\n"
            'In the moodwave folder, run:  pip install ".[host]"\n'
            'Or from a wheel or git URL:   pip install "moodwave[host] @ URL"'
        )
        return 2

    parser = argparse.ArgumentParser(prog="moodwave", description="Train an emotion model from EEG recordings.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, purpose in COMMANDS.items():
        subparser = commands.add_parser(name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}.")
        if name in argv[:1]:  # importing them all would add seconds to each
            module = importlib.import_module(f"moodwave.commands.{name}")
            module.add_arguments(subparser)
            subparser.set_defaults(run=module.run, words=list(argv))
    return execute(parser, argv)


if __name__ == "__main__":
    sys.exit(main())
