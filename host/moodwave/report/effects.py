"""How much each of a model's features and electrodes differs between the labels. A report draws these."""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from moodwave.classifiers import standardise
from moodwave.classifiers.training_set import balanced_weights
from moodwave.training.training import Training

_FEATURES_OF_A_CHANNEL = 3


def feature_effects(training: Training) -> NDArray[np.float64]:
    """For each of the model's features, the share of its variance between trials that lies between the labels."""
    training_set = standardise(training.evaluation.training_set).training_set  # which fills in what is missing
    trials, first_rows = np.unique(training_set.trials, return_index=True)
    classes = training_set.classes[first_rows]
    subjects = training.evaluation.subject_of_row[first_rows]
    trial_means = np.empty((len(trials), len(training.columns)))
    for index, trial in enumerate(trials):
        rows = training_set.rows[training_set.trials == trial]
        trial_means[index] = rows[:, training.columns].mean(axis=0)

    # People differ more than states do. Each one's own level is taken away, unless that would take the label with it.
    by_subject = [subjects == subject for subject in set(subjects)]
    if all(len(set(classes[is_theirs])) > 1 for is_theirs in by_subject):
        for is_theirs in by_subject:
            trial_means[is_theirs] -= trial_means[is_theirs].mean(axis=0)

    weights = balanced_weights(classes)
    centred = trial_means - weights @ trial_means
    class_means = np.array([centred[classes == index].mean(axis=0) for index in range(training_set.class_count)])
    between_labels = (class_means**2).mean(axis=0)
    total = weights @ centred**2
    return np.asarray(between_labels / (total + 1e-30))


def channel_effects(training: Training, effects: NDArray[np.float64]) -> dict[str, float]:
    """The mean effect of each channel's three strongest features."""
    features = training.evaluation.training_set.features
    by_channel = defaultdict(list)
    for column, effect in zip(training.columns, effects.tolist(), strict=True):
        for channel in features[column].channels:
            by_channel[channel].append(effect)

    means = {}
    for channel, name in enumerate(training.model.channels):
        strongest = sorted(by_channel[channel])[-_FEATURES_OF_A_CHANNEL:]
        means[name] = float(np.mean(strongest)) if strongest else 0.0
    return means
