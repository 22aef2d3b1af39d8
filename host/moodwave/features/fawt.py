"""Tables for the flexible analytic wavelet transform (FAWT), and for the information potential of its sub-bands."""

import math

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import NDArray

from moodwave_edge.engine.native import Design
from moodwave_edge.errors import MoodwaveError

_UP, _DOWN = 3, 4  # each level resamples by this ratio, the dilation
_MIN_EDGE_HZ = 3.0
_MASKS_IN_A_GROUP = 16  # as in csrc/fawt.h
_POWERS, _TAPS = 6, 16  # as in csrc/potential.h
_FIT_POINTS = 64


def default_levels(rate_hz: float) -> int:
    """The published 12 at 200 Hz and 11 at 128 Hz, carried to other rates."""
    return round(math.log(rate_hz / 2 / _MIN_EDGE_HZ, _DOWN / _UP))


def fawt_masks(window_samples: int, levels: int, quality: float) -> NDArray[np.float32]:
    """DFT masks of the rebuilt sub-bands (Bayram 2013), shape (levels + 1, window_samples // 2 + 1)."""
    dilation = _UP / _DOWN
    beta = 2 / (quality + 1)
    pass_edge = (1 - beta) * np.pi + (_UP - _DOWN + beta * _DOWN) / (_UP + _DOWN) * np.pi / 32
    stop_edge = dilation * np.pi
    if not 0 < pass_edge < stop_edge:
        raise MoodwaveError(f"FAWT has no filters of quality {quality:g}. Choose one above 1 and below 7.")

    frequencies = 2 * np.pi * np.arange(window_samples // 2 + 1) / window_samples
    stretched = frequencies / dilation ** np.arange(levels)[:, np.newaxis]
    transition = np.clip((stretched - pass_edge) / (stop_edge - pass_edge), 0, 1)
    cosine = np.cos(np.pi * transition)
    low_passes = (1 + cosine) ** 2 * (2 - cosine) / 4

    # Each sub-band is what one level removes, and the last is what all of them leave.
    remaining = np.cumprod(np.vstack([np.ones_like(frequencies), low_passes]), axis=0)
    return np.vstack([remaining[:-1] - remaining[1:], remaining[-1:]]).astype(np.float32)


def design_fawt(masks: NDArray[np.float32]) -> Design:
    """An `mw_fawt`. The masks are padded to whole groups, and interleaved in pairs for the engine's vectors."""
    padded = np.pad(masks, ((0, -len(masks) % _MASKS_IN_A_GROUP), (0, 0)))
    groups = padded.reshape(-1, _MASKS_IN_A_GROUP // 2, 2, masks.shape[1])
    return {"masks": groups.swapaxes(1, 3).astype("<f4").tobytes()}


def design_potential(sigma_uv: float) -> Design:
    """An `mw_potential`: a sample's density at each nearby grid point, as a polynomial of its offset in its cell."""
    mantissa, exponent = math.frexp(sigma_uv)
    cell_uv = math.ldexp(math.floor(mantissa * 16) / 16, exponent)  # sigma, cut to four bits

    offsets = 0.5 * np.cos(np.pi * (np.arange(_FIT_POINTS) + 0.5) / _FIT_POINTS)  # Chebyshev's nodes, for an even error
    grid = (np.arange(_TAPS) - (_TAPS - 1) / 2) / 2
    distances = (grid - offsets[:, np.newaxis]) * cell_uv / sigma_uv
    density = np.exp(-(distances**2)) / (sigma_uv * math.sqrt(math.pi))
    weights = polynomial.polyfit(offsets, density * math.sqrt(cell_uv / 2), _POWERS - 1)

    # Rounded well above the fit's own noise, so that the table does not depend on the linear algebra library.
    rounded = np.round(weights, 11) + 0.0  # adding zero turns -0 into 0
    return {"cell_uv": cell_uv, "weights": rounded.astype("<f4").tobytes()}
