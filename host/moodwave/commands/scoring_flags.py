"""The flags that `train` and `compare` share."""

import argparse
import shlex
from pathlib import Path

from moodwave.classifiers import CLASSIFIERS
from moodwave.commands.flags import add_json_flag, add_recipe_flags, add_study_flags, whole_number
from moodwave.scoring.folds import CrossValidation
from moodwave.scoring.groups import HOLD_OUTS, default_hold_out
from moodwave.studies.study import Study
from moodwave.workers import Workers
from moodwave_edge.atomic import check_writable
from moodwave_edge.commands.flags import number
from moodwave_edge.errors import MoodwaveError


def add_scoring_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="STUDY", help="a study.csv, a folder for each label, DEAP or SEED")
    add_recipe_flags(parser)
    parser.add_argument("--classifier", choices=CLASSIFIERS, help="default: the recipe's")
    parser.add_argument("--max-kb", type=number(0.1, 250_000), metavar="N", help="fit the model's tables into N kB")
    parser.add_argument(
        "--hold-out",
        choices=HOLD_OUTS,
        help="default: subject if there are several, else session if each has one label, else trial",
    )
    parser.add_argument("--protocol", choices=("published",), help="also score by the recipe's own study's split")
    parser.add_argument("--seed", type=whole_number(0, 2**32 - 1), default=0, metavar="N", help="default: 0")
    parser.add_argument("--jobs", type=whole_number(-1, 1024), metavar="N", help="cores to use (default: all)")
    parser.add_argument("--cluster", metavar="ADDRESS", help="a Dask scheduler whose workers see the same files")
    parser.add_argument("--report", type=Path, metavar="OUT.html", help="write a page about the result")
    add_json_flag(parser)
    add_study_flags(parser)


def cross_validation_of(arguments: argparse.Namespace, study: Study, *, per_subject: bool = False) -> CrossValidation:
    default = default_hold_out(study.trials, per_subject=per_subject)
    return CrossValidation(arguments.hold_out or default, arguments.seed, per_subject)


def workers_of(arguments: argparse.Namespace) -> Workers:
    return Workers(arguments.jobs, arguments.cluster, progress=True)


def check_report(arguments: argparse.Namespace) -> None:
    if arguments.report:
        check_writable(arguments.report)
        if arguments.report.suffix.lower() not in (".html", ".htm"):
            raise MoodwaveError(f"Cannot write a report to {arguments.report}. End its name with .html.")


def command_line(arguments: argparse.Namespace) -> str:
    return shlex.join(["moodwave", *arguments.argv])
