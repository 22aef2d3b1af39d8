"""k nearest neighbours. There is nothing to fit, and m2cgen does not export them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from moodwave.classifiers.training_set import TrainingSet
from moodwave_edge.engine import native
from moodwave_edge.engine.native import Design

_BLOCK = 8  # as in csrc/neighbours.h


class Neighbours(NamedTuple):
    rows: NDArray[np.float32]
    classes: NDArray[np.int64]
    k: int


def fit(training_set: TrainingSet) -> Neighbours:
    training_set = training_set.thinned(
        training_set.room_bytes / (4 * training_set.rows.shape[1] + 1) - _BLOCK - 2 - training_set.class_count
    )
    return Neighbours(
        training_set.rows, training_set.classes, min(training_set.recipe.neighbours, len(training_set.rows))
    )


def tables(neighbours: Neighbours) -> Design:
    """A neighbour of a rare class counts for more."""
    rows, classes, k = neighbours
    blocks = np.pad(rows, ((0, -len(rows) % _BLOCK), (0, 0))).reshape(-1, _BLOCK, rows.shape[1])
    return {
        "kind": native.lib.MW_NEIGHBOURS,
        "neighbours": {
            "k": k,
            "rows": blocks.transpose(0, 2, 1).astype("<f4").tobytes(),
            "row_classes": classes.astype("u1").tobytes(),
            "votes": (len(classes) / np.bincount(classes)).astype("<f4").tobytes(),
        },
    }
