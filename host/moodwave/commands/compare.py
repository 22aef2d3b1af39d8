"""`moodwave compare`"""

import argparse
import json
from typing import Any

from moodwave.commands import flags, scoring_flags
from moodwave.scoring.folds import groups_of
from moodwave.scoring.published import check_protocol
from moodwave.studies.inventory import take_inventory
from moodwave.training.comparison import Comparison, compare
from moodwave_edge.atomic import write_atomically
from moodwave_edge.commands.flags import read_options
from moodwave_edge.console import printable
from moodwave_edge.errors import MoodwaveError, warn


def add_arguments(parser: argparse.ArgumentParser) -> None:
    scoring_flags.add_scoring_flags(parser)
    parser.add_argument("--by", required=True, help="recipe, classifier, channel, features, or a parameter such as J")
    parser.add_argument("--values", metavar="A,B", default="", help="the recipes, classifiers or values to compare")
    parser.add_argument("--per-subject", action="store_true", help="give each person a model of their own")


def run(arguments: argparse.Namespace) -> None:
    scoring_flags.check_report(arguments)
    if arguments.by.lower() in ("j", "q", "levels", "quality"):
        arguments.recipe = arguments.recipe or "fawt"
    recipe, study = flags.recipe_of(arguments), flags.open_study(arguments)
    if arguments.protocol and arguments.by != "recipe":
        check_protocol(recipe)
    if arguments.per_subject and arguments.hold_out == "subject":
        raise MoodwaveError("--per-subject trains within each person. Hold out their trials or sessions.")
    scheme = scoring_flags.scheme_of(arguments, study, per_subject=arguments.per_subject)
    groups_of(study.trials, scheme.hold_out)

    values = [value.strip() for value in arguments.values.split(",") if value.strip()]
    with scoring_flags.workers_of(arguments) as workers:
        inventory = take_inventory(study, read_options(arguments), workers, band_powers=recipe.takes_band_powers)
        result = compare(inventory, recipe, arguments.by, values, scheme, workers, published=bool(arguments.protocol))
    for name, reason in result.left_out.items():
        warn(f"{name} is left out. {reason}")
    if arguments.report:
        from moodwave.report.comparison import comparison_page

        write_atomically(arguments.report, comparison_page(study, result, scoring_flags.command_line(arguments)))
    if arguments.json:
        facts = {"by": result.by, "hold_out": scheme.hold_out, "per_subject": scheme.per_subject, "rows": result.rows}
        print(json.dumps(facts | {"best": result.best, "verdict": result.verdict, "left_out": result.left_out}))
    else:
        print(printable(_text(result)))


def _text(result: Comparison) -> str:
    subjects = list(result.rows[0]["by_subject"]) if result.scheme.per_subject else []
    splits = list(dict.fromkeys(row["published"]["split"] for row in result.rows if "published" in row))
    headings = [
        result.by,
        "balanced",
        "95% interval",
        "p",
        "coverage",
        *["published split"] * bool(splits),
        *(name or "the wearer" for name in subjects),
        "",
    ]

    def cells(row: dict[str, Any]) -> list[str]:
        published = f"{row['published']['accuracy']:.1%}" if "published" in row else "-"
        return [
            *(row["name"], f"{row['balanced_accuracy']:.1%}", "{:.1%} to {:.1%}".format(*row["interval"])),
            *(f"{row['p_value']:.2g}", f"{row['coverage']:.0%}", *[published] * bool(splits)),
            *(f"{row['by_subject'][name]:.0%}" if name in row["by_subject"] else "-" for name in subjects),
            "highest" if row["name"] == result.best else "within noise" if row["within_noise"] else "",
        ]

    table = [headings, *map(cells, result.rows)]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in table]
    lines += ["", f"Whole {result.scheme.hold_out}s were held out, and chance is {result.rows[0]['chance']:.1%}."]
    lines += [f"A published split is no forecast for a wearer: it is {split}." for split in splits]
    return "\n".join([*lines, result.verdict])
