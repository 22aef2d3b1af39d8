"""A blend of shrunken linear discriminants, each of which sees the features in its own way.

Each candidate is tried on units that are held out inside the training data. With few people, taking only the best
would be mostly luck, so those within noise of it get a say too. The blend is again one linear classifier.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from moodwave.classifiers.discriminants import Candidate, Moments, candidates_for
from moodwave.classifiers.linear import Linear
from moodwave.classifiers.training_set import TrainingSet, balanced_weights

Floats = NDArray[np.float64]
_FOLDS = 5
_SOFTNESS = 1.5  # in standard errors: a candidate this far behind has 1/e of the best one's say
_MIN_SAY = 0.02  # of the best one's
_NOISY_FROM = 1.5  # times the median epoch's power


def fit(training_set: TrainingSet) -> Linear:
    weights, candidates = _row_weights(training_set), candidates_for(training_set)
    whole = Moments.of(training_set.rows, training_set.classes, weights, training_set.class_count)
    says = _says(training_set, weights, whole, candidates)
    discriminants, names = _fitted(candidates, whole)
    by_name: dict[str, float] = {}
    for name, say in zip(names, says.tolist(), strict=True):
        by_name[name] = by_name.get(name, 0) + say
    about = {name: round(say, 3) for name, say in by_name.items() if say}
    # Rounded well above the noise of the linear algebra, which may differ between machines.
    return Linear(np.round(np.tensordot(says, discriminants, 1), 6) + 0.0, {"blend": about})


def _fitted(candidates: Sequence[Candidate], moments: Moments) -> tuple[Floats, list[str]]:
    """Shape (discriminants, classes, 1 + features), each with scores that spread by 1 within a class."""
    means, covariance = moments.means, moments.covariance
    centre, found, names = means.mean(axis=0), [], []
    for name, directions in candidates:
        for weights in directions(means - centre, covariance, moments.variance_of_means):
            weights = weights / (np.sqrt(max(0, ((weights @ covariance) * weights).sum(axis=1).mean())) + 1e-9)
            found.append(np.column_stack([-(weights * (means + centre)).sum(axis=1) / 2, weights]))
            names.append(name)
    return np.array(found), names


def _row_weights(training_set: TrainingSet) -> Floats:
    """A trial counts about once, however long it is. An epoch with a blink in it counts for less."""
    weights = 1 / (np.bincount(training_set.trials)[training_set.trials] + 3.0)
    if columns := [index for index, feature in enumerate(training_set.features) if feature.family == "erp-bins"]:
        epochs = training_set.rows[:, columns].astype(np.float64)
        powers = ((epochs - np.median(epochs, axis=0)) ** 2).mean(axis=1) + 1e-12
        weights *= np.minimum(1, _NOISY_FROM * np.median(powers) / powers)
    return np.asarray(weights / weights.max())


def _says(training_set: TrainingSet, weights: Floats, whole: Moments, candidates: Sequence[Candidate]) -> Floats:
    folds = training_set.folds(_FOLDS)
    if not folds:
        count = len(_fitted(candidates, whole)[1])
        return np.full(count, 1 / count)
    merits = []
    for held_out in folds:
        rows, classes = training_set.rows[held_out], training_set.classes[held_out]
        part = Moments.of(rows, classes, weights[held_out], training_set.class_count)
        discriminants, _ = _fitted(candidates, whole - part)
        scores = np.tensordot(rows, discriminants[..., 1:], (1, 2)) + discriminants[..., 0]
        is_own = (np.arange(training_set.class_count) == classes[:, np.newaxis])[:, np.newaxis]
        merits.append(np.tanh(((scores * is_own).sum(axis=2) - np.where(is_own, -np.inf, scores).max(axis=2)) / 2))

    tried, merit = np.concatenate([np.flatnonzero(fold) for fold in folds]), np.concatenate(merits)
    shares = balanced_weights(training_set.classes[tried], weights[tried])
    means = shares @ merit
    # Some people are easy for every candidate. Only the differences between candidates are noise here.
    residuals = shares[:, np.newaxis] * (merit - merit.mean(axis=1, keepdims=True) - (means - means.mean()))
    by_unit = np.array([np.bincount(training_set.units[tried], column) for column in residuals.T])
    error = float(np.median(np.sqrt((by_unit**2).sum(axis=1)))) + 1e-6
    says = np.exp((means - means.max()) / (_SOFTNESS * error))
    says[says < _MIN_SAY] = 0
    return np.asarray(says / says.sum())
