"""The report of `compare`."""

from collections.abc import Iterator
from pathlib import Path

from moodwave.report import figures
from moodwave.report.cells import score_cells, subject_cells
from moodwave.report.page import Markup, note, page, picture, section, table, tag
from moodwave.studies.study import Study
from moodwave.training.comparison import Comparison


def comparison_page(study: Study, result: Comparison, command: str) -> bytes:
    best = next(row for row in result.rows if row["name"] == result.best)
    title = f"moodwave comparison by {result.by} on {Path(study.name).resolve().name}"
    summary = f"{result.best} had {best['summary']}."
    return page(title, result.verdict, summary, _sections(result), command, is_good=best["better_than_chance"])


def _sections(result: Comparison) -> Iterator[Markup]:
    yield _scores_section(result)
    if result.by == "channel":
        by_site = {row["name"]: row["balanced_accuracy"] for row in result.rows if row["scored"]}
        if head := figures.head_map(by_site, "Balanced accuracy", result.rows[0]["chance"]):
            left_half = tag("div", tag("div", picture(head, "The scores on a head")), tag("div"), css_class="pair")
            yield section("Each electrode alone", left_half)

    subjects = list(dict.fromkeys(subject for row in result.rows for subject in row["by_subject"]))
    if len(subjects) > 1:
        lines = [[row["name"], *subject_cells(row, subjects, "")] for row in result.rows]
        yield section("Each subject", table([result.by.capitalize(), *subjects], lines))


def _scores_section(result: Comparison) -> Markup:
    headings = [result.by.capitalize(), "Balanced accuracy", "95% interval", "p", "Coverage", "Standing"]
    lines = [[*score_cells(row), result.standing(row) or "lower"] for row in result.rows]
    if result.published_splits:
        headings.append("Published split")
        for line, row in zip(lines, result.rows, strict=True):
            line.append(f"{row['published']['accuracy']:.1%}" if "published" in row else "none")

    own_models = ", and each person had a model of their own" if result.cv.per_subject else ""
    notes = [f"Whole {result.cv.hold_out}s were held out, in the same folds for every row{own_models}."]
    notes += [f"A published split is no forecast for a wearer: it is {split}." for split in result.published_splits]
    notes += [f"{name} is left out. {reason}" for name, reason in result.left_out.items()]

    scores = {row["name"]: (row["balanced_accuracy"], *row["interval"]) for row in result.rows if row["scored"]}
    pictures = []
    if scores:
        bars = figures.scores(scores, result.rows[0]["chance"])
        pictures.append(picture(bars, "Each score with its interval, as in the table below"))
    return section("The scores against chance", *pictures, table(headings, lines), *map(note, notes))
