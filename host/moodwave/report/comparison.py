"""The report of `compare`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from moodwave.report import figures
from moodwave.report.page import Markup, note, page, picture, section, table, tag
from moodwave.studies.study import Study
from moodwave.training.comparison import Comparison


def comparison_page(study: Study, result: Comparison, command: str) -> bytes:
    best = next(row for row in result.rows if row["name"] == result.best)
    about = f"moodwave comparison by {result.by} on {Path(study.name).resolve().name}"
    summary = f"{result.best} had {best['summary']}."
    return page(about, result.verdict, summary, _sections(result), command, is_good=best["better_than_chance"])


def _sections(result: Comparison) -> Iterator[Markup]:
    rows, chance, scheme = result.rows, result.rows[0]["chance"], result.scheme
    scores = {row["name"]: (row["balanced_accuracy"], *row["interval"]) for row in rows}
    splits = list(dict.fromkeys(row["published"]["split"] for row in rows if "published" in row))

    def cells(row: dict[str, Any]) -> list[str]:
        return [
            *(row["name"], f"{row['balanced_accuracy']:.1%}", "{:.1%} to {:.1%}".format(*row["interval"])),
            *(f"{row['p_value']:.2g}", f"{row['coverage']:.0%}"),
            "highest" if row["name"] == result.best else "within noise" if row["within_noise"] else "lower",
            *[f"{row['published']['accuracy']:.1%}" if "published" in row else "none"] * bool(splits),
        ]

    headings = [result.by.capitalize(), "Balanced accuracy", "95% interval", "p", "Coverage", "Standing"]
    own = ", and each person had a model of their own" * scheme.per_subject
    yield section(
        "The scores against chance",
        picture(figures.scores(scores, chance), "Each score with its interval, as in the table below"),
        table(headings + ["Published split"] * bool(splits), map(cells, rows)),
        note(f"Whole {scheme.hold_out}s were held out, in the same folds for every row{own}."),
        *(note(f"A published split is no forecast for a wearer: it is {split}.") for split in splits),
        *(note(f"{name} is left out. {reason}") for name, reason in result.left_out.items()),
    )
    by_site = {name: score for name, (score, _, _) in scores.items()}
    if result.by == "channel" and (head := figures.head_map(by_site, "Balanced accuracy", chance)):
        yield section(
            "Each electrode alone",
            tag("div", tag("div", picture(head, "The scores on a head")), tag("div"), style="pair"),
        )
    if len(subjects := list(dict.fromkeys(name for row in rows for name in row["by_subject"]))) > 1:
        shown = (
            [row["name"], *(f"{row['by_subject'][s]:.0%}" if s in row["by_subject"] else "" for s in subjects)]
            for row in rows
        )
        yield section("Each subject", table([result.by.capitalize(), *subjects], shown))
