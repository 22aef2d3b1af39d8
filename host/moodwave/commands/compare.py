"""`moodwave compare`"""

import argparse
import json

from moodwave.commands import flags, scoring_flags
from moodwave.report.cells import score_cells, subject_cells
from moodwave.scoring.published import check_protocol
from moodwave.training.comparison import Comparison, compare
from moodwave_edge.atomic import write_atomically
from moodwave_edge.commands.flags import read_options
from moodwave_edge.console import printable
from moodwave_edge.errors import MoodwaveError, warn

_FAWT_PARAMETERS = ("j", "q", "levels", "quality")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    scoring_flags.add_scoring_flags(parser)
    parser.add_argument("--by", required=True, help="recipe, classifier, channel, features, or a parameter such as J")
    parser.add_argument("--values", metavar="A,B", default="", help="the recipes, classifiers or values to compare")
    parser.add_argument("--per-subject", action="store_true", help="give each person a model of their own")


def run(arguments: argparse.Namespace) -> None:
    scoring_flags.check_report(arguments)
    if arguments.by.lower() in _FAWT_PARAMETERS:
        arguments.recipe = arguments.recipe or "fawt"
    recipe = flags.recipe_of(arguments)
    study = flags.open_study(arguments)
    if arguments.protocol and arguments.by != "recipe":
        check_protocol(recipe)
    if arguments.per_subject and arguments.hold_out == "subject":
        raise MoodwaveError("--per-subject trains within each person. Hold out their trials or sessions.")
    cv = scoring_flags.cross_validation_of(arguments, study, per_subject=arguments.per_subject)
    values = [value.strip() for value in arguments.values.split(",") if value.strip()]
    options = read_options(arguments)
    published = bool(arguments.protocol)

    with scoring_flags.workers_of(arguments) as workers:
        result = compare(study, recipe, options, cv, workers, by=arguments.by, values=values, published=published)

    for name, reason in result.left_out.items():
        warn(f"{name} is left out. {reason}")
    if arguments.report:
        from moodwave.report.comparison import comparison_page  # matplotlib takes a second to import

        write_atomically(arguments.report, comparison_page(study, result, scoring_flags.command_line(arguments)))
    print(_as_json(result) if arguments.json else printable(_as_text(result)))


def _as_json(result: Comparison) -> str:
    facts = {
        "by": result.by,
        "hold_out": result.cv.hold_out,
        "per_subject": result.cv.per_subject,
        "rows": result.rows,
        "best": result.best,
        "verdict": result.verdict,
        "left_out": result.left_out,
    }
    return json.dumps(facts)


def _as_text(result: Comparison) -> str:
    subjects = list(result.rows[0]["by_subject"]) if result.cv.per_subject else []
    splits = result.published_splits
    headings = [result.by, "balanced", "95% interval", "p", "coverage"]
    if splits:
        headings.append("published split")
    headings += [subject or "the wearer" for subject in subjects]

    grid = [[*headings, ""]]
    for row in result.rows:
        cells = score_cells(row)
        if splits:
            cells.append(f"{row['published']['accuracy']:.1%}" if "published" in row else "-")
        grid.append([*cells, *subject_cells(row, subjects, "-"), result.standing(row)])

    widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
    lines = ["  ".join(map(str.ljust, cells, widths)).rstrip() for cells in grid]
    lines += ["", f"Whole {result.cv.hold_out}s were held out, and chance is {result.rows[0]['chance']:.1%}."]
    lines += [f"A published split is no forecast for a wearer: it is {split}." for split in splits]
    return "\n".join([*lines, result.verdict])
