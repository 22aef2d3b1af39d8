"""Q12 microvolts, as the engine holds them: int32 with 12 fractional bits, so up to 524 mV either way."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from moodwave_edge.engine import native

STEPS_PER_UV = 4096
LIMIT_UV = (2**31 - 1) / STEPS_PER_UV


def to_q12(samples_uv: ArrayLike) -> NDArray[np.int32]:
    """Rounds and saturates. NaN becomes the lowest value: mark gaps separately."""
    samples_q12 = np.empty(np.shape(samples_uv), np.int32)
    write_q12(samples_uv, native.pointer_to(samples_q12, "int32_t"))
    return samples_q12


def write_q12(samples_uv: ArrayLike, buffer_q12: Any) -> bool:
    """As `to_q12`, but into a C array that is long enough. Returns whether there was a NaN."""
    values = native.pointer_to(np.ascontiguousarray(samples_uv, np.float64), "double")
    return bool(native.lib.mw_to_q12(values, len(values), buffer_q12))


def to_uv(samples_q12: NDArray[np.int32]) -> NDArray[np.float64]:
    return samples_q12.astype(np.float64) / STEPS_PER_UV
