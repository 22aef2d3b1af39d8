"""The ADS1299's 24-bit samples. A Cyton passes them on as they are."""

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.signals.source import StorageRange

_VREF_UV = 4_500_000


def storage_range(gain: int) -> StorageRange:
    """The converter's own range, in which a recording keeps every count."""
    return StorageRange(_VREF_UV // gain)


def decode_counts(packed: NDArray[np.uint8]) -> NDArray[np.int32]:
    """Decode signed, big-endian 24-bit values, from bytes of shape (..., 3 * n) to counts of shape (..., n)."""
    shape = (*packed.shape[:-1], packed.shape[-1] // 3)
    # Each goes in the top of 32 bits, so that shifting it down extends its sign.
    padded = np.zeros((*shape, 4), np.uint8)
    padded[..., :3] = packed.reshape(*shape, 3)
    return np.asarray(padded.view(">i4")[..., 0] >> 8)
