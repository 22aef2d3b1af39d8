"""Classifiers. The engine's tables and m2cgen's code are two copies of each fitted one."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moodwave.classifiers import forest, lda, linear, neighbours, svm
from moodwave.classifiers.training_set import TrainingSet
from moodwave_edge.engine.classifier import scale
from moodwave_edge.engine.native import Design
from moodwave_edge.errors import MoodwaveError


@dataclass(frozen=True)
class Kind:
    fit: Callable[[TrainingSet], Any]
    """From scaled rows to an estimator in scikit-learn's style."""
    tables: Callable[[Any], Design]
    code: Callable[[Any], str | None]
    """None for an estimator that m2cgen cannot export, or that is too large to compile."""
    most_rows: float = np.inf
    """By default. A kernel SVM's training time grows faster than their square."""


CLASSIFIERS = {
    "lda": Kind(lda.fit, linear.tables, linear.code, 20_000),
    "forest": Kind(forest.fit, forest.tables, forest.code),
    "svm-rbf": Kind(partial(svm.fit, "rbf"), svm.tables, svm.code, 6000),
    "svm-poly": Kind(partial(svm.fit, "poly"), svm.tables, svm.code, 6000),
    "svm-linear": Kind(linear.fit_svm, linear.tables, linear.code, 20_000),
    "knn": Kind(neighbours.fit, neighbours.tables, lambda _: None, 10_000),
}


@dataclass(frozen=True)
class FittedClassifier:
    estimator: Any
    scaling: NDArray[np.float32]
    design: Design
    """An `mw_classifier`, not yet calibrated."""
    columns: list[int]
    """The features that it takes."""


def choose_classifier(name: str) -> Kind:
    if name not in CLASSIFIERS:
        raise MoodwaveError(f"There is no classifier {name!r}. Choose from {', '.join(CLASSIFIERS)}.")
    return CLASSIFIERS[name]


def most_rows(training_set: TrainingSet) -> float:
    return training_set.recipe.most_rows or choose_classifier(training_set.recipe.classifier).most_rows


def fit_classifier(training_set: TrainingSet) -> FittedClassifier:
    """Standardise the rows, in the engine, and fit the recipe's classifier to them."""
    kind, training_set = (
        choose_classifier(training_set.recipe.classifier),
        training_set.thinned(most_rows(training_set)),
    )
    scaling = _scaling(training_set.rows)
    spreads = np.divide(1, scaling[:, 1], out=np.zeros(len(scaling)), where=scaling[:, 1] > 0)
    room_bytes = training_set.room_bytes - scaling.nbytes
    estimator = kind.fit(
        replace(training_set, rows=scale(scaling, training_set.rows), room_bytes=room_bytes, spreads=spreads)
    )
    columns = list(range(len(scaling)))
    if isinstance(estimator, linear.Linear):
        estimator, columns = estimator.without_unused()
    design = {
        "classes": training_set.class_count,
        "scaling": scaling[columns].tobytes(),
        "sharpness": 1.0,
        "trust": 1.0,
    }
    return FittedClassifier(estimator, scaling[columns], design | dict(kind.tables(estimator)), columns)


def size_of(design: object) -> int:
    """The bytes in a design's tables."""
    if isinstance(design, Mapping):
        return sum(map(size_of, design.values()))
    return len(design) if isinstance(design, bytes) else 0


def _scaling(rows: NDArray[np.float32]) -> NDArray[np.float32]:
    centres = rows.mean(axis=0, dtype=np.float64)
    squares = sum(((rows[at : at + 4096] - centres) ** 2).sum(axis=0) for at in range(0, len(rows), 4096))
    spreads = np.sqrt(squares / len(rows))
    # A feature that varies only in its last bits holds rounding noise, which scaling would blow up.
    gains = np.divide(1, spreads, out=np.zeros_like(spreads), where=spreads > 1e-5 * np.abs(centres) + 1e-30)
    return np.column_stack([centres, gains]).astype("<f4")
