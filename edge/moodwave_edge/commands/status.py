"""`moodwave-edge status`"""

import argparse
import json
from typing import Any

from moodwave_edge import __version__
from moodwave_edge.console import aligned
from moodwave_edge.engine import native
from moodwave_edge.model import store
from moodwave_edge.model.file import short_checksum
from moodwave_edge.model.model import Model
from moodwave_edge.model.summary import measured_lines, model_facts, model_lines
from moodwave_edge.runtime.measurement import measure


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.add_argument("--measure", action="store_true", help="also give the time for a reading, and the memory")


def run(arguments: argparse.Namespace) -> None:
    home = store.home()
    installed = store.current(home)
    earlier_entries = store.entries(home)[:-1]
    facts: dict[str, Any] = {
        "model": installed.checksum if installed else None,
        "evaluator": installed.evaluator if installed else None,
        "engine": native.instructions(),
        "store": str(home),
        "runtime": __version__,
        "earlier": [entry.model for entry in reversed(earlier_entries)],
    }
    if installed:
        facts |= model_facts(installed.model)
        if arguments.measure:
            facts |= measure(installed)._asdict()

    if arguments.json:
        print(json.dumps(facts))
    elif installed:
        lines = _lines(facts, installed.model)
        if arguments.measure:
            lines |= measured_lines(facts)
        print(aligned(lines))
    else:
        print(f"No model is installed in {home}. Run `moodwave-edge install M.mwm`.")


def _lines(facts: dict[str, Any], model: Model) -> dict[str, str]:
    return {
        "model": facts["model"],
        "evaluator": facts["evaluator"],
        "engine": facts["engine"],
        **model_lines(model),
        "earlier": ", ".join(map(short_checksum, facts["earlier"])) or "none",
        "store": facts["store"],
    }
