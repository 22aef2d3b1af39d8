"""Gaps in a signal, which are NaN."""

import numpy as np
from numpy.typing import NDArray


def forward_fill(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Each NaN takes the value above it."""
    known = np.where(np.isnan(values), 0, np.arange(len(values))[:, np.newaxis])
    return np.take_along_axis(values, np.maximum.accumulate(known), axis=0)
