"""Classifiers. Each fitted one becomes the engine's tables and, where it can, m2cgen's C code."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from moodwave.classifiers import forest, lda, linear, neighbours, svm
from moodwave.classifiers.imputation import fit_imputation, for_linear_classifier
from moodwave.classifiers.training_set import TrainingSet
from moodwave.features.pipeline import table_bytes
from moodwave.recipes.recipe import ClassifierSettings
from moodwave_edge.engine.classifier import impute, scale
from moodwave_edge.engine.native import Design
from moodwave_edge.errors import MoodwaveError

_MIN_PRESENT_SHARE = 0.1  # of the rows. A feature that is nearly always missing is not used
_ROWS_AT_ONCE = 4096  # bounds the float64 copy of the rows


@dataclass(frozen=True)
class ClassifierType:
    fit: Callable[[TrainingSet], Any]
    """From standardised rows to an estimator in scikit-learn's style."""
    tables: Callable[[Any], Design]
    """From the estimator to its part of an `mw_classifier`."""
    code: Callable[[Any], str | None]
    """From the estimator to C. None for one that m2cgen cannot export, or that is too large to compile."""
    max_rows: float = np.inf
    """The default limit. A kernel SVM's training time grows faster than the square of the rows."""


CLASSIFIERS = {
    "lda": ClassifierType(lda.fit, linear.tables, linear.code, 20_000),
    "forest": ClassifierType(forest.fit, forest.tables, forest.code),
    "svm-rbf": ClassifierType(partial(svm.fit, "rbf"), svm.tables, svm.code, 6000),
    "svm-poly": ClassifierType(partial(svm.fit, "poly"), svm.tables, svm.code, 6000),
    "svm-linear": ClassifierType(linear.fit_svm, linear.tables, linear.code, 20_000),
    "knn": ClassifierType(neighbours.fit, neighbours.tables, lambda _: None, 10_000),
}


@dataclass(frozen=True)
class FittedClassifier:
    estimator: Any
    scaling: NDArray[np.float32]
    """Shape (features, 2): the centre and the gain of each."""
    design: Design
    """An `mw_classifier`, whose probabilities are yet to be fitted."""
    columns: list[int]
    """The training set's features that it takes."""


def choose_classifier(name: str) -> ClassifierType:
    if name not in CLASSIFIERS:
        raise MoodwaveError(f"There is no classifier {name!r}. Choose from {', '.join(CLASSIFIERS)}.")
    return CLASSIFIERS[name]


def max_rows(settings: ClassifierSettings) -> float:
    """How many rows the classifier is fitted to, at most."""
    return settings.max_rows or choose_classifier(settings.name).max_rows


def fit_classifier(training_set: TrainingSet) -> FittedClassifier:
    """Standardises the rows, with the engine's arithmetic, and fits the recipe's classifier to them."""
    settings = training_set.recipe.classifier
    classifier_type = choose_classifier(settings.name)
    training_set = training_set.subsampled(max_rows(settings))

    standardised, scaling, imputation = standardise(training_set)
    estimator = classifier_type.fit(standardised)

    columns = list(range(training_set.feature_count))
    if isinstance(estimator, linear.LinearClassifier):
        estimator, columns = estimator.without_unused_features()
        imputation = imputation and for_linear_classifier(imputation, columns, estimator.coefficients)
    design = {
        "classes": training_set.class_count,
        "scaling": scaling[columns].tobytes(),
        **probability_fields(inverse_temperature=1.0, ceiling=1.0),
        **classifier_type.tables(estimator),
    }
    if imputation:
        design["imputation"] = imputation
    return FittedClassifier(estimator, scaling[columns], design, columns)


class Standardised(NamedTuple):
    training_set: TrainingSet
    scaling: NDArray[np.float32]
    imputation: Design
    """Empty if no feature can be missing."""


def standardise(training_set: TrainingSet) -> Standardised:
    """The rows as the engine will scale and complete them, and the tables with which it will."""
    scaling = _fit_scaling(training_set.rows)
    gains = scaling[:, 1]
    scaled = scale(scaling, training_set.rows)
    imputation: Design = {}
    if training_set.may_lack_features:
        scaled[np.isnan(training_set.rows)] = np.nan
        imputation = fit_imputation(training_set.features, scaled, gains)
        impute(imputation, training_set.rows, scaled)
    standardised = replace(
        training_set,
        rows=scaled,
        budget_bytes=training_set.budget_bytes - scaling.nbytes - table_bytes(imputation),
        deviations=np.divide(1, gains, out=np.zeros(len(gains)), where=gains > 0),
    )
    return Standardised(standardised, scaling, imputation)


def probability_fields(*, inverse_temperature: float, ceiling: float) -> dict[str, float]:
    """These two fields of an `mw_classifier`, under the names that model files hold."""
    return {"sharpness": inverse_temperature, "trust": ceiling}


def _fit_scaling(rows: NDArray[np.float32]) -> NDArray[np.float32]:
    """Each feature's centre and gain, from the rows that have it."""
    is_present = ~np.isnan(rows)
    counts = np.maximum(1, is_present.sum(axis=0))
    centres = rows.sum(axis=0, dtype=np.float64, where=is_present) / counts
    squares = np.zeros_like(centres)
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        part = slice(start, start + _ROWS_AT_ONCE)
        squares += ((rows[part] - centres) ** 2).sum(axis=0, where=is_present[part])
    deviations = np.sqrt(squares / counts)
    # A feature that varies only in its last bits holds rounding noise, which scaling would blow up.
    varies = deviations > 1e-5 * np.abs(centres) + 1e-30
    is_usable = varies & (counts >= _MIN_PRESENT_SHARE * len(rows))
    gains = np.divide(1, deviations, out=np.zeros_like(deviations), where=is_usable)
    return np.column_stack([centres, gains]).astype("<f4")
