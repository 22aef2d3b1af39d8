"""The report of `train`."""

import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moodwave.features.segments import DRAWN_FAMILIES
from moodwave.report import figures
from moodwave.report.effects import channel_effects, feature_effects
from moodwave.report.page import Markup, note, page, picture, section, table, tag
from moodwave.scoring.confounds import Check
from moodwave.training.training import Training
from moodwave_edge.model.model import Model

_MAX_FEATURES = 10
_MAX_PANELS = 4
_EFFECT_CAPTION = "Variation that the label explains"
_DECIBELS_PER_LOG = 10 / math.log(10)


def training_page(training: Training, published: Mapping[str, Any] | None, command: str) -> bytes:
    """`published` is the score by the paper's split, if that was asked for. `command` reproduces the report."""
    model, score = training.model, training.model.score
    task = " from ".join(model.labels) if len(model.labels) == 2 else f"{len(model.labels)} labels apart"
    summary = f"In telling {task}, it had {score['summary']}."
    if len(score["warnings"]) == 1:
        summary += " See the caution below."
    elif score["warnings"]:
        summary += " See the cautions below."
    title = f"moodwave report on {Path(training.study.name).resolve().name}, with the recipe {model.recipe['name']}"
    sections = list(_sections(training, published))
    return page(title, score["verdict"], summary, sections, command, is_good=score["better_than_chance"])


def _sections(training: Training, published: Mapping[str, Any] | None) -> Iterator[Markup]:
    model = training.model
    if model.score["scored"]:
        yield _score_section(model.score)
    if published:
        yield section(
            "By the published split",
            tag("p", f"{published['accuracy']:.1%} accuracy, with {published['split']}."),
            note("This is for comparison with the study's figures. It is no forecast of what a wearer gets."),
        )
    yield section("Is it the brain?", *map(_check_paragraph, training.checks))

    if model.score["scored"]:
        confusion = model.score["confusion"]
        matrix = figures.confusion(np.array(confusion), model.labels)
        yield section("Confusion matrix", picture(matrix, f"Readings by true and given label: {confusion}"))
        if len(training.evaluation.by_subject) > 1:
            yield _subjects_section(training)

    effects = feature_effects(training)
    by_channel = channel_effects(training, effects)
    yield _effects_section(model, effects, by_channel)
    if not model.takes_band_powers:
        strongest_first = sorted(by_channel, key=lambda name: -by_channel[name])
        yield _averages_section(training, strongest_first[:_MAX_PANELS])


def _score_section(score: Mapping[str, Any]) -> Markup:
    low, high = score["interval"]
    bar = figures.scores({f"new {score['hold_out']}s": (score["balanced_accuracy"], low, high)}, score["chance"])
    cells = {
        "Trials": f"{score['trials']:,}",
        "Readings": f"{score['readings']:,}",
        "Coverage": f"{score['coverage']:.0%}",
        "Plain accuracy": f"{score['accuracy']:.1%}",
        "p": f"{score['p_value']:.2g}",
    }
    return section(
        "The score against chance",
        picture(bar, score["summary"]),
        table(list(cells), [list(cells.values())]),
        note(
            f"Each of {score['held_out']:,} {score['hold_out']}s was labelled by a model that had not seen it. "
            "The bar is the 95% interval, and p is how often shuffled labels score as well."
        ),
    )


def _check_paragraph(check: Check) -> Markup:
    if check.is_a_warning:
        return tag("p", tag("strong", "Caution: "), check.finding, css_class="check warning")
    return tag("p", tag("strong", "No warning: "), check.finding, css_class="check")


def _subjects_section(training: Training) -> Markup:
    scores = training.evaluation.by_subject
    without_intervals = {subject: (score, score, score) for subject, score in scores.items()}
    dots = figures.scores(without_intervals, training.model.score["chance"])
    description = ", ".join(f"{subject} {score:.0%}" for subject, score in scores.items())
    caution = "One person's score rests on few trials, and is noisy."
    if absent := [subject for subject in training.study.subjects if subject not in scores]:
        caution += f" Left out, because a label of theirs had no usable window: {', '.join(absent)}."
    return section("Each subject", picture(dots, description), note(caution))


def _effects_section(model: Model, effects: NDArray[np.float64], by_channel: dict[str, float]) -> Markup:
    strongest = np.argsort(-effects)[:_MAX_FEATURES]
    by_feature = {model.feature_names[index].replace("_", " "): effects[index] for index in strongest}
    pictures = [picture(figures.bars(by_feature, _EFFECT_CAPTION), f"The strongest features: {', '.join(by_feature)}")]
    if head := figures.head_map(by_channel, _EFFECT_CAPTION):
        pictures.append(picture(head, ", ".join(f"{name} {effect:.0%}" for name, effect in by_channel.items())))

    ending = "." if model.score["better_than_chance"] else ", and with a score like this they may be pure noise."
    notes = [
        f"Of the {len(effects):,} features that the model uses, these differ most between the labels' trials. An "
        f"electrode shows the mean of its best three. They were picked on the whole study, so they flatter{ending}"
    ]
    if blend := model.recipe["chosen"].get("blend"):
        heaviest_first = sorted(blend, key=lambda name: -blend[name])
        parts = [f"{name} ({blend[name]:.0%})" for name in heaviest_first]
        notes.append(f"The model blends {', '.join(parts)}.")
    side_by_side = tag("div", *(tag("div", each) for each in pictures), css_class="pair")
    return section("The features and electrodes that matter", side_by_side, *map(note, notes))


def _averages_section(training: Training, channels: list[str]) -> Markup:
    """Each label's mean spectrum, or its mean response to a marker."""
    model = training.model
    is_erp = model.follows_markers
    drawn = [feature for feature in training.diagnostics.pipeline.features if feature.family in DRAWN_FAMILIES]
    # Each measure is named after its frequency or its time.
    x = [float(re.findall(r"-?\d+", feature.measure)[0]) for feature in drawn if feature.channel == 0]
    means = _label_means(training)
    if not is_erp:
        means *= _DECIBELS_PER_LOG

    panels = {name: means[:, index] for index, name in enumerate(model.channels) if name in channels}
    title = "The averaged response to each label" if is_erp else "The spectrum of each label"
    which = "the electrodes that matter most" if len(channels) < len(model.channels) else "every electrode"
    return section(
        title,
        picture(figures.curves(x, panels, model.labels, is_erp=is_erp), title),
        note(f"The mean over trials, after the recipe's filters, for {which}."),
    )


def _label_means(training: Training) -> NDArray[np.float64]:
    """Shape (labels, channels, points). Each trial in which a channel was used counts once, and NaN is for none."""
    diagnostics = training.diagnostics
    good_windows = np.array([qualities["good"] for qualities in diagnostics.qualities])
    used_windows = (good_windows[:, np.newaxis] - diagnostics.ignored_counts)[..., np.newaxis]
    totals = diagnostics.totals.reshape(*diagnostics.ignored_counts.shape, -1)
    trial_means = totals / np.maximum(used_windows, 1)
    classes = np.array(training.study.classes)
    means = []
    for class_index in range(len(training.model.labels)):
        is_member = classes == class_index
        trial_counts = (used_windows[is_member] > 0).sum(axis=0)
        means.append(trial_means[is_member].sum(axis=0) / np.where(trial_counts, trial_counts, np.nan))
    return np.array(means)
