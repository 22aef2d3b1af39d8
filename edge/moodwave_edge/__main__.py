"""The `moodwave-edge` command."""

import sys
from collections.abc import Sequence

from moodwave_edge.commands.dispatch import dispatch

COMMANDS = {
    "run": "print a JSON line for each reading of a source",
    "record": "record a source as BDF+",
    "install": "compile a model's code, check it and make it current",
    "rollback": "go back to the model that was installed before",
    "service": "run the installed model from power-on, under systemd",
    "status": "show the installed model",
    "doctor": "check the ports, the model and the electrodes, and say what to mend",
}


def main(argv: Sequence[str] | None = None) -> int:
    return dispatch("moodwave-edge", "Run a moodwave model beside a headset.", COMMANDS, argv)


if __name__ == "__main__":
    sys.exit(main())
