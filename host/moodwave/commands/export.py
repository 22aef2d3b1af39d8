"""`moodwave export`"""

import argparse
from pathlib import Path

from moodwave.deploy.export import EVALUATORS, export_project
from moodwave_edge.commands.flags import number
from moodwave_edge.console import aligned
from moodwave_edge.formats.limits import MAX_RATE_HZ


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", type=Path, metavar="M.mwm")
    parser.add_argument("--to", type=Path, required=True, metavar="DIR", help="new, empty, or an earlier export")
    parser.add_argument("--rate", type=number(1, MAX_RATE_HZ), metavar="HZ", help="the board's (default: the model's)")
    parser.add_argument(
        "--evaluator", choices=EVALUATORS, help="default: m2cgen, unless the model was trained with --max-kb"
    )


def run(arguments: argparse.Namespace) -> None:
    summary = export_project(arguments.model, arguments.to, arguments.rate, arguments.evaluator)
    lines = {
        "project": str(arguments.to),
        "takes": f"{', '.join(summary.channels)} at {summary.rate_hz:g} Hz",
        "evaluator": summary.evaluator,
        "next": "`make check` there replays the test vectors, and reports flash and RAM",
    }
    print(aligned(lines))
