"""`moodwave train`"""

import argparse
import json
from pathlib import Path

from moodwave.classifiers import CLASSIFIERS
from moodwave.commands import flags
from moodwave.recipes import choose_recipe
from moodwave.scoring.folds import HOLD_OUTS
from moodwave.training import train_study
from moodwave_edge.atomic import check_writable
from moodwave_edge.command import read_options
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.model.file import is_model_file, save_model
from moodwave_edge.model.model import Model
from moodwave_edge.model.summary import aligned, model_lines


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="STUDY", help="a study.csv, a folder for each label, DEAP or SEED")
    parser.add_argument("-o", "--output", type=Path, metavar="M.mwm", help="the model to write (default: only score)")
    flags.add_recipe_flags(parser)
    parser.add_argument("--classifier", choices=CLASSIFIERS, help="default: the recipe's")
    parser.add_argument("--hold-out", choices=HOLD_OUTS, help="default: subject if there are several, else trial")
    parser.add_argument("--seed", type=flags.whole_number(0, 2**32 - 1), default=0, metavar="N", help="default: 0")
    parser.add_argument(
        "--jobs", type=flags.whole_number(-1, 1024), metavar="N", help="folds at once (default: all cores)"
    )
    flags.add_json_flag(parser)
    flags.add_study_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    output: Path | None = arguments.output
    if output:
        check_writable(output)
        if output.exists() and output.stat().st_size and not is_model_file(output):
            raise MoodwaveError(f"{output} exists and is not a model, so it is left alone. Name a .mwm file with -o.")
    model = train_study(
        flags.open_study(arguments),
        choose_recipe(
            arguments.recipe, classifier=arguments.classifier, mains_hz=arguments.mains, gate=arguments.gate == "on"
        ),
        read_options(arguments),
        hold_out=arguments.hold_out,
        seed=arguments.seed,
        jobs=arguments.jobs,
        progress=True,
    )
    if output:
        save_model(model, output)
    if arguments.json:
        print(json.dumps({**model.score, "labels": model.labels, "channels": model.channels}))
    else:
        print(aligned({**score_lines(model), "model": str(output or "not saved; name a file with -o M.mwm")}))


def score_lines(model: Model) -> dict[str, str]:
    score, lines = model.score, model_lines(model)
    by_label = ", ".join(f"{label} {share:.0%}" for label, share in score["coverage_by_label"].items())
    return {
        **{name: lines[name] for name in ("labels", "channels", "recipe")},
        "held out": f"whole {score['hold_out']}s, {score['held_out']} in all; {score['readings']:,} readings",
        "coverage": f"{score['coverage']:.0%} of windows got a label ({by_label})",
        "score": f"{lines['score']}; p = {score['p_value']:.2g}",
        "verdict": lines["verdict"],
    }
