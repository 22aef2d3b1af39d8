"""`moodwave train`"""

import argparse
import json
from pathlib import Path

from moodwave.commands import flags, scoring_flags
from moodwave.scoring.published import check_protocol, score_as_published
from moodwave.training.training import train_study
from moodwave_edge.atomic import check_writable, write_atomically
from moodwave_edge.commands.flags import read_options
from moodwave_edge.console import aligned
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.model.file import is_model_file, save_model
from moodwave_edge.model.model import Model
from moodwave_edge.model.summary import model_lines


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", type=Path, metavar="M.mwm", help="the model to write (default: only score)")
    scoring_flags.add_scoring_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    output: Path | None = arguments.output
    if output:
        check_writable(output)
        if output.exists() and output.stat().st_size and not is_model_file(output):
            raise MoodwaveError(f"{output} exists and is not a model, so it is left alone. Name a .mwm file with -o.")
    scoring_flags.check_report(arguments)
    recipe = flags.recipe_of(arguments)
    if arguments.protocol:
        check_protocol(recipe)
    study = flags.open_study(arguments)
    with scoring_flags.workers_of(arguments) as workers:
        training = train_study(
            study, recipe, read_options(arguments), scoring_flags.scheme_of(arguments, study), workers
        )
        published = score_as_published(study, training.evaluation.training_set, workers) if arguments.protocol else None
    model = training.model
    if output:
        save_model(model, output)
    if arguments.report:
        from moodwave.report.training import training_page

        write_atomically(arguments.report, training_page(training, published, scoring_flags.command_line(arguments)))

    if arguments.json:
        facts = {"labels": model.labels, "channels": model.channels, "by_subject": training.evaluation.by_subject}
        chosen = {"recipe": model.recipe, "features": len(model.feature_names)}
        print(json.dumps({**model.score, **facts, **chosen} | ({"published": published} if published else {})))
        return
    lines = score_lines(model)
    if published:
        lines["published"] = (
            f"{published['accuracy']:.1%} by the study's own split, which is no forecast: {published['split']}"
        )
    saved = (
        f"{output}, with {model.score['size_kb']:,.1f} kB of tables"
        if output
        else "not saved; name a file with -o M.mwm"
    )
    print(aligned(lines | {"model": saved} | ({"report": str(arguments.report)} if arguments.report else {})))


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
