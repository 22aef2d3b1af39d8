"""Probabilities that mean what they say on held-out data. Calibration changes no label."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize_scalar
from scipy.special import softmax

from moodwave.classifiers.training_set import balanced_weights

_SHARPNESS_RANGE = (0.02, 30.0)
_UNPROVEN_TRUST = (0.02, 0.3)


def calibrate(logits: NDArray[np.float64], classes: NDArray[np.int64], score: Mapping[str, Any]) -> dict[str, float]:
    """The `sharpness` and `trust` of an `mw_classifier`, from rows that their fold had not trained on.

    Trust bounds a probability, however strange the row. After n trials it is Laplace's rule; and a model that is no
    better than chance never claims more than its accuracy.
    """
    count, weights = logits.shape[1], balanced_weights(classes)
    trust = score["trials"] / (score["trials"] + count)
    if not score["better_than_chance"]:
        trust = float(np.clip((score["balanced_accuracy"] - 1 / count) / (1 - 1 / count), *_UNPROVEN_TRUST))

    def loss(log_sharpness: float) -> float:
        own = softmax(np.exp(log_sharpness) * logits, axis=1)[np.arange(len(classes)), classes]
        return float(-weights @ np.log(trust * own + (1 - trust) / count))

    best = minimize_scalar(loss, bounds=np.log(_SHARPNESS_RANGE), method="bounded").x
    return {"sharpness": float(f"{np.exp(best):.2g}"), "trust": round(trust, 3)}
