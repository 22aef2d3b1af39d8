"""Microvolts as the engine holds them: int32 with 12 fractional bits, so up to 524 mV either way."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

STEPS_PER_UV = 4096
LIMIT_UV = (2**31 - 1) / STEPS_PER_UV


def to_q12(samples_uv: ArrayLike) -> NDArray[np.int32]:
    """Rounds and saturates. NaN becomes the lowest value: mark gaps separately."""
    held = np.fmin(np.fmax(np.asarray(samples_uv, np.float64), -LIMIT_UV), LIMIT_UV)
    return np.ascontiguousarray(np.rint(held * STEPS_PER_UV), np.int32)


def to_uv(samples_q12: NDArray[np.int32]) -> NDArray[np.float64]:
    return samples_q12.astype(np.float64) / STEPS_PER_UV
