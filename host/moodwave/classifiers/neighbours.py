"""k nearest neighbours. There is nothing to fit, and m2cgen does not export them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from moodwave.classifiers.training_set import TrainingSet
from moodwave_edge.engine import native
from moodwave_edge.engine.native import Design

_ROWS_IN_A_BLOCK = 8  # as in csrc/neighbours.h


class Neighbours(NamedTuple):
    rows: NDArray[np.float32]
    classes: NDArray[np.int64]
    k: int


def fit(training_set: TrainingSet) -> Neighbours:
    row_bytes = 4 * training_set.feature_count + 1  # its features and its class
    # Room is left for the last block's padding, the list of features and the classes' votes.
    max_rows = training_set.budget_bytes / row_bytes - _ROWS_IN_A_BLOCK - 2 - training_set.class_count
    training_set = training_set.subsampled(max_rows)
    k = min(training_set.recipe.classifier.neighbours, len(training_set.rows))
    return Neighbours(training_set.rows, training_set.classes, k)


def tables(neighbours: Neighbours) -> Design:
    """The `mw_neighbours`. A neighbour of a rare class counts for more."""
    rows, classes, k = neighbours
    padded = np.pad(rows, ((0, -len(rows) % _ROWS_IN_A_BLOCK), (0, 0)))
    blocks = padded.reshape(-1, _ROWS_IN_A_BLOCK, rows.shape[1])
    votes = len(classes) / np.bincount(classes)
    return {
        "kind": native.lib.MW_NEIGHBOURS,
        "neighbours": {
            "k": k,
            "rows": blocks.transpose(0, 2, 1).astype("<f4").tobytes(),
            "row_classes": classes.astype("u1").tobytes(),
            "votes": votes.astype("<f4").tobytes(),
        },
    }
