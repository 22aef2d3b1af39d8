"""Fits a model's probabilities to held-out data, so that they mean what they say. This changes no label.

A class's probability is `ceiling * softmax(inverse_temperature * logits) + (1 - ceiling) / classes`.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize_scalar
from scipy.special import softmax

from moodwave.classifiers import probability_fields
from moodwave.classifiers.training_set import balanced_weights

_INVERSE_TEMPERATURE_RANGE = (0.02, 30.0)
_UNPROVEN_CEILING_RANGE = (0.02, 0.3)


def fit_probabilities(
    logits: NDArray[np.float64], classes: NDArray[np.int64], score: Mapping[str, Any]
) -> dict[str, float]:
    """Temperature scaling, on rows that their fold had not trained on. Returns fields of an `mw_classifier`."""
    class_count = logits.shape[1]
    weights = balanced_weights(classes)
    ceiling = _ceiling(score, class_count)

    def log_loss(log_inverse_temperature: float) -> float:
        shares = softmax(np.exp(log_inverse_temperature) * logits, axis=1)
        of_true_class = shares[np.arange(len(classes)), classes]
        return float(-weights @ np.log(ceiling * of_true_class + (1 - ceiling) / class_count))

    best = minimize_scalar(log_loss, bounds=np.log(_INVERSE_TEMPERATURE_RANGE), method="bounded").x
    return probability_fields(inverse_temperature=float(f"{np.exp(best):.2g}"), ceiling=round(ceiling, 3))


def _ceiling(score: Mapping[str, Any], class_count: int) -> float:
    """How far from chance towards certainty a probability may go, however strange the row."""
    if score["better_than_chance"]:
        return float(score["trials"] / (score["trials"] + class_count))  # Laplace's rule of succession
    # A model that is no better than chance never claims more than its accuracy.
    chance = 1 / class_count
    return float(np.clip((score["balanced_accuracy"] - chance) / (1 - chance), *_UNPROVEN_CEILING_RANGE))
