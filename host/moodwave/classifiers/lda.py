"""A blend of linear discriminants with shrinkage, each of which sees the features in its own way.

Each candidate is scored on groups that are held out inside the training data. With few people, taking only the best
would be mostly luck, so those within noise of it get a weight too. The blend is again one linear classifier.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from moodwave.classifiers.discriminants import Candidate, ClassMoments, candidates_for
from moodwave.classifiers.linear import LinearClassifier
from moodwave.classifiers.training_set import Mask, TrainingSet, balanced_weights

Floats = NDArray[np.float64]
_FOLDS = 5
_SOFTNESS = 1.5  # in standard errors: a discriminant this far behind has 1/e of the best one's weight
_MIN_BLEND_WEIGHT = 0.02  # as a share of the best one's
_NOISY_EPOCH_POWER = 1.5  # times the median epoch's
_SHORT_TRIAL_WINDOWS = 3.0  # a trial of this many windows counts half


def fit(training_set: TrainingSet) -> LinearClassifier:
    weights = row_weights(training_set)
    candidates = candidates_for(training_set)
    moments = ClassMoments.of(training_set.rows, training_set.classes, weights, training_set.class_count)
    discriminants, names = _fit_discriminants(candidates, moments)

    folds = training_set.inner_folds(_FOLDS)
    if folds:
        margins = [_held_out_margins(training_set, weights, moments, candidates, fold) for fold in folds]
        blend_weights = _blend_weights(training_set, weights, folds, np.concatenate(margins))
    else:
        blend_weights = np.full(len(discriminants), 1 / len(discriminants))

    blend = np.tensordot(blend_weights, discriminants, 1)
    # Rounded well above the noise of the linear algebra, which may differ between machines.
    rounded = np.round(blend, 6) + 0.0  # adding zero turns -0 into 0
    return LinearClassifier(rounded, {"blend": _weight_by_name(names, blend_weights)})


def row_weights(training_set: TrainingSet) -> Floats:
    """A trial counts about once, however long it is. An epoch with a blink in it counts for less."""
    windows_in_trial = np.bincount(training_set.trials)[training_set.trials]
    weights = 1 / (windows_in_trial + _SHORT_TRIAL_WINDOWS)
    if columns := training_set.columns_of("erp-bins"):
        epochs = training_set.rows[:, columns].astype(np.float64)
        powers = ((epochs - np.median(epochs, axis=0)) ** 2).mean(axis=1) + 1e-12
        weights *= np.minimum(1, _NOISY_EPOCH_POWER * np.median(powers) / powers)
    return np.asarray(weights / weights.max())


def _fit_discriminants(candidates: Sequence[Candidate], moments: ClassMoments) -> tuple[Floats, list[str]]:
    """The discriminants, of shape (discriminants, classes, 1 + features), and the name of each one's candidate.

    Each is scaled so that its scores have a deviation of 1 within a class.
    """
    means = moments.means
    covariance = moments.covariance
    centre = means.mean(axis=0)
    discriminants = []
    names = []
    for candidate in candidates:
        for weights in candidate.solve(means - centre, covariance, moments.variance_of_means):
            score_variance = ((weights @ covariance) * weights).sum(axis=1).mean()
            weights = weights / (np.sqrt(max(0, score_variance)) + 1e-9)
            intercepts = -(weights * (means + centre)).sum(axis=1) / 2
            discriminants.append(np.column_stack([intercepts, weights]))
            names.append(candidate.name)
    return np.array(discriminants), names


def _held_out_margins(
    training_set: TrainingSet,
    row_weights: Floats,
    moments: ClassMoments,
    candidates: Sequence[Candidate],
    held_out: Mask,
) -> Floats:
    """Shape (held-out rows, discriminants): how far the true class leads the others, squashed to lie within 1."""
    rows = training_set.rows[held_out]
    classes = training_set.classes[held_out]
    held_out_moments = ClassMoments.of(rows, classes, row_weights[held_out], training_set.class_count)
    discriminants, _ = _fit_discriminants(candidates, moments - held_out_moments)

    intercepts, weights = discriminants[..., 0], discriminants[..., 1:]
    scores = np.tensordot(rows, weights, (1, 2)) + intercepts  # (rows, discriminants, classes)
    is_true_class = (np.arange(training_set.class_count) == classes[:, np.newaxis])[:, np.newaxis]
    true_scores = (scores * is_true_class).sum(axis=2)
    rival_scores = np.where(is_true_class, -np.inf, scores).max(axis=2)
    return np.asarray(np.tanh((true_scores - rival_scores) / 2))


def _blend_weights(training_set: TrainingSet, row_weights: Floats, folds: list[Mask], margins: Floats) -> Floats:
    """A weight for each discriminant, which falls with its distance behind the best, in standard errors."""
    scored_rows = np.concatenate([np.flatnonzero(fold) for fold in folds])
    shares = balanced_weights(training_set.classes[scored_rows], row_weights[scored_rows])
    mean_margins = shares @ margins

    # Some people are easy for every discriminant. Only the differences between discriminants are noise here.
    leads = margins - margins.mean(axis=1, keepdims=True)
    mean_leads = mean_margins - mean_margins.mean()
    residuals = shares[:, np.newaxis] * (leads - mean_leads)
    by_group = np.array([np.bincount(training_set.groups[scored_rows], column) for column in residuals.T])
    standard_errors = np.sqrt((by_group**2).sum(axis=1))
    standard_error = float(np.median(standard_errors)) + 1e-6

    weights = np.exp((mean_margins - mean_margins.max()) / (_SOFTNESS * standard_error))
    weights[weights < _MIN_BLEND_WEIGHT] = 0
    return np.asarray(weights / weights.sum())


def _weight_by_name(names: list[str], blend_weights: Floats) -> dict[str, float]:
    """Each candidate's share of the blend, for the report."""
    totals: dict[str, float] = defaultdict(float)
    for name, weight in zip(names, blend_weights.tolist(), strict=True):
        totals[name] += weight
    return {name: round(total, 3) for name, total in totals.items() if total}
