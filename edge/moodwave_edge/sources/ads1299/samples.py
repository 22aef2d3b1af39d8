"""The ADS1299's 24-bit samples. A Cyton passes them on as they are."""

import numpy as np
from numpy.typing import NDArray


def decode_counts(triples: NDArray[np.uint8]) -> NDArray[np.int32]:
    """From big-endian 24-bit values, along the last axis."""
    padded = np.zeros((*triples.shape[:-1], triples.shape[-1] // 3, 4), np.uint8)
    padded[..., :3] = triples.reshape(*padded.shape[:-1], 3)
    return np.asarray(padded.view(">i4")[..., 0] >> 8)
