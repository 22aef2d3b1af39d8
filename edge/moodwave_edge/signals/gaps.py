"""Gaps in a signal, which are NaN."""

import numpy as np
from numpy.typing import NDArray


def forward_fill(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """A copy of `values`, of shape (rows, columns), in which each NaN takes the last value above it."""
    row_numbers = np.arange(len(values))[:, np.newaxis]
    last_known_row = np.maximum.accumulate(np.where(np.isnan(values), 0, row_numbers))
    return np.take_along_axis(values, last_known_row, axis=0)


def true_runs(mask: NDArray[np.bool_]) -> NDArray[np.intp]:
    """The start and the end of each run of True, with shape (runs, 2). The end is one past the run's last index."""
    changes = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return changes.reshape(-1, 2)
