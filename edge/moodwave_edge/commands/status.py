"""`moodwave-edge status`"""

import argparse
import json

from moodwave_edge.engine import native
from moodwave_edge.model import store
from moodwave_edge.model.summary import aligned, model_facts, model_lines


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(arguments: argparse.Namespace) -> None:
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
