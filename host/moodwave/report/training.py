"""The report of `train`."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moodwave.classifiers.training_set import balanced_weights
from moodwave.report import figures
from moodwave.report.page import Markup, note, page, picture, section, table, tag
from moodwave.training.training import Training

_MAX_FEATURES, _MAX_PANELS = 10, 4
_EXPLAINED = "Variation that the label explains"


def training_page(training: Training, published: Mapping[str, Any] | None, command: str) -> bytes:
    model, score = training.model, training.model.score
    doubts = len(score["warnings"])
    what = " from ".join(model.labels) if len(model.labels) == 2 else f"{len(model.labels)} labels apart"
    summary = f"In telling {what}, it had {score['summary']}."
    if doubts:
        summary += " See the caution below." if doubts == 1 else " See the cautions below."
    about = f"moodwave report on {Path(training.study.name).resolve().name}, with the recipe {model.recipe['name']}"
    sections = list(_sections(training, published))
    return page(about, score["verdict"], summary, sections, command, is_good=score["better_than_chance"])


def _sections(training: Training, published: Mapping[str, Any] | None) -> Iterator[Markup]:
    model, score, by_subject = training.model, training.model.score, training.evaluation.by_subject
    bar = figures.scores(
        {f"new {score['hold_out']}s": (score["balanced_accuracy"], *score["interval"])}, score["chance"]
    )
    facts = [f"{score['trials']:,}", f"{score['readings']:,}", f"{score['coverage']:.0%}", f"{score['accuracy']:.1%}"]
    yield section(
        "The score against chance",
        picture(bar, score["summary"]),
        table(("Trials", "Readings", "Coverage", "Plain accuracy", "p"), [(*facts, f"{score['p_value']:.2g}")]),
        note(
            f"Each of {score['held_out']:,} {score['hold_out']}s was labelled by a model that had not seen it. "
            "The bar is the 95% interval, and p is how often shuffled labels score as well."
        ),
    )
    if published:
        yield section(
            "By the published split",
            tag("p", f"{published['accuracy']:.1%} accuracy, with {published['split']}."),
            note("This is for comparison with the study's figures. It is no forecast of what a wearer gets."),
        )
    checks = (
        tag(
            "p",
            tag("strong", "Caution: " if warns else "No warning: "),
            finding,
            style="check warning" if warns else "check",
        )
        for _, warns, finding in training.checks
    )
    yield section("Is it the brain?", *checks)
    matrix = figures.confusion(np.array(score["confusion"]), model.labels)
    yield section("Confusion matrix", picture(matrix, f"Readings by true and given label: {score['confusion']}"))
    if len(by_subject) > 1:
        dots = figures.scores({name: (value,) * 3 for name, value in by_subject.items()}, score["chance"])
        listed = ", ".join(f"{name} {value:.0%}" for name, value in by_subject.items())
        caution = "One person's score rests on few trials, and is noisy."
        if absent := [name for name in training.study.subjects if name not in by_subject]:
            caution += f" Left out, because a label of theirs had no usable window: {', '.join(absent)}."
        yield section("Each subject", picture(dots, listed), note(caution))

    effects = _effects(training)
    by_channel = _by_channel(training, effects)
    yield _what_matters(training, effects, by_channel)
    if not model.takes_band_powers:
        yield _averages(training, sorted(by_channel, key=lambda name: -by_channel[name])[:_MAX_PANELS])


def _effects(training: Training) -> NDArray[np.float64]:
    """For each of the model's features, the share of its variance between trials that lies between the labels."""
    training_set, trials = training.evaluation.training_set, training.study.trials
    numbers, firsts = np.unique(training_set.trials, return_index=True)
    means = np.array(
        [training_set.rows[training_set.trials == number][:, training.columns].mean(axis=0) for number in numbers],
        float,
    )
    classes, subjects = training_set.classes[firsts], np.array([trials[number].subject for number in numbers])
    if all(len(set(classes[subjects == name])) > 1 for name in set(subjects)):
        for name in set(subjects):
            means[subjects == name] -= means[subjects == name].mean(axis=0)
    shares = balanced_weights(classes)
    means -= shares @ means
    between = np.mean([means[classes == c].mean(axis=0) ** 2 for c in range(training_set.class_count)], axis=0)
    return np.asarray(between / (shares @ means**2 + 1e-30))


def _by_channel(training: Training, effects: NDArray[np.float64]) -> dict[str, float]:
    """The mean of each channel's three strongest features."""
    own, channels = defaultdict(list), training.model.channels
    for column, effect in zip(training.columns, effects.tolist(), strict=True):
        for index in training.features.pipeline.features[column].channels:
            own[channels[index]].append(effect)
    return {name: float(np.mean(sorted(own[name])[-3:] or 0)) for name in channels}


def _what_matters(training: Training, effects: NDArray[np.float64], by_channel: dict[str, float]) -> Markup:
    model = training.model
    top = {model.feature_names[i].replace("_", " "): effects[i] for i in np.argsort(-effects)[:_MAX_FEATURES]}
    pictures = [picture(figures.bars(top, _EXPLAINED), f"The strongest features: {', '.join(top)}")]
    if head := figures.head_map(by_channel, _EXPLAINED):
        pictures.append(picture(head, ", ".join(f"{name} {value:.0%}" for name, value in by_channel.items())))
    blend = sorted(model.recipe["chosen"].get("blend", {}).items(), key=lambda item: -item[1])
    return section(
        "The features and electrodes that matter",
        tag("div", *(tag("div", each) for each in pictures), style="pair"),
        note(
            f"Of the {len(effects):,} features that the model uses, these differ most between the labels' trials. An "
            "electrode shows the mean of its best three. They were picked on the whole study, so they flatter"
            + ("." if model.score["better_than_chance"] else ", and with a score like this they may be pure noise.")
        ),
        *[note("The model blends " + ", ".join(f"{name} ({say:.0%})" for name, say in blend) + ".")] * bool(blend),
    )


def _averages(training: Training, channels: list[str]) -> Markup:
    probe, model, is_erp = training.probe, training.model, training.model.follows_markers
    listed = [feature for feature in probe.pipeline.features if feature.family in ("trace", "spectrum")]
    windows = np.array([counted["good"] for counted in probe.qualities])
    labels = np.array([trial.label for trial in training.study.trials])
    means = np.array([
        (probe.totals[own] / windows[own, np.newaxis]).mean(axis=0)
        for own in ((labels == label) & (windows > 0) for label in model.labels)
    ])  # fmt: skip
    x = [float(re.findall(r"-?\d+", feature.measure)[0]) for feature in listed if feature.channel == 0]
    means = means.reshape(len(means), len(model.channels), len(x)) * (1 if is_erp else 10 / math.log(10))
    panels = {name: means[:, index] for index, name in enumerate(model.channels) if name in channels}
    title = "The averaged response to each label" if is_erp else "The spectrum of each label"
    which = "the electrodes that matter most" if len(channels) < len(model.channels) else "every electrode"
    return section(
        title,
        picture(figures.curves(x, panels, model.labels, is_erp=is_erp), title),
        note(f"The mean over trials, after the recipe's filters, for {which}."),
    )
