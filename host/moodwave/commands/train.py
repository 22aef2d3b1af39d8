"""`moodwave train`"""

import argparse
import json
from pathlib import Path
from typing import Any

from moodwave.commands import flags, scoring_flags
from moodwave.scoring.published import check_protocol, score_as_published
from moodwave.training.training import Training, train_study
from moodwave_edge.atomic import check_writable, write_atomically
from moodwave_edge.commands.flags import read_options
from moodwave_edge.console import aligned
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.model.file import is_model_file, save_model
from moodwave_edge.model.model import Model
from moodwave_edge.model.summary import model_lines
from moodwave_edge.strings import listing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", type=Path, metavar="M.mwm", help="the model to write (default: only score)")
    scoring_flags.add_scoring_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.output:
        _check_output(arguments.output)
    scoring_flags.check_report(arguments)
    recipe = flags.recipe_of(arguments)
    if arguments.protocol:
        check_protocol(recipe)
    study = flags.open_study(arguments)
    cv = scoring_flags.cross_validation_of(arguments, study)

    with scoring_flags.workers_of(arguments) as workers:
        training = train_study(study, recipe, read_options(arguments), cv, workers)
        published = score_as_published(training.evaluation, workers) if arguments.protocol else None

    if arguments.output:
        save_model(training.model, arguments.output)
    if arguments.report:
        from moodwave.report.training import training_page  # matplotlib takes a second to import

        write_atomically(arguments.report, training_page(training, published, scoring_flags.command_line(arguments)))
    print(_as_json(training, published) if arguments.json else _as_text(training.model, published, arguments))


def _check_output(path: Path) -> None:
    check_writable(path)
    if path.exists() and path.stat().st_size and not is_model_file(path):
        raise MoodwaveError(f"{path} exists and is not a model, so it is left alone. Name a .mwm file with -o.")


def _as_json(training: Training, published: dict[str, Any] | None) -> str:
    model = training.model
    facts = {
        **model.score,
        "labels": model.labels,
        "channels": model.channels,
        "by_subject": training.evaluation.by_subject,
        "recipe": model.recipe,
        "features": len(model.feature_names),
    }
    if published:
        facts["published"] = published
    return json.dumps(facts)


def _as_text(model: Model, published: dict[str, Any] | None, arguments: argparse.Namespace) -> str:
    lines = score_lines(model)
    if published:
        lines["published"] = (
            f"{published['accuracy']:.1%} by the study's own split, which is no forecast: {published['split']}"
        )
    if arguments.output:
        lines["model"] = f"{arguments.output}, with {model.score['size_kb']:,.1f} kB of tables"
    else:
        lines["model"] = "not saved; name a file with -o M.mwm"
    if arguments.report:
        lines["report"] = str(arguments.report)
    return aligned(lines)


def score_lines(model: Model) -> dict[str, str]:
    """What a newly trained model is and how it scored, by the name of each line."""
    score = model.score
    summary = model_lines(model)
    by_label = ", ".join(f"{label} {share:.0%}" for label, share in score["coverage_by_label"].items())
    coverage = f"{score['coverage']:.0%} of windows got a label ({by_label})"
    if often_ignored := [f"{share:.0%} without {name}" for name, share in score["ignored"].items() if share >= 0.05]:
        coverage += f"; {listing(often_ignored, 6)}"
    return {
        "labels": summary["labels"],
        "channels": summary["channels"],
        "recipe": summary["recipe"],
        "held out": f"whole {score['hold_out']}s, {score['held_out']} in all; {score['readings']:,} readings",
        "coverage": coverage,
        "score": f"{summary['score']}; p = {score['p_value']:.2g}" if score["scored"] else summary["score"],
        "verdict": summary["verdict"],
    }
