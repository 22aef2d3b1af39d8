"""Tables for the FAWT sub-bands and their information potential."""

import math

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import NDArray

from moodwave_edge.engine.native import Design
from moodwave_edge.errors import MoodwaveError

_E, _F = 3, 4  # the dilation, 3/4
_LOWEST_EDGE_HZ = 3.0
_POWERS, _TAPS, _GROUP = 6, 16, 16  # as in csrc/potential.h and fawt.h


def default_levels(rate_hz: float) -> int:
    """The published 12 at 200 Hz and 11 at 128 Hz, carried to other rates."""
    return round(math.log(rate_hz / 2 / _LOWEST_EDGE_HZ, _F / _E))


def fawt_masks(window_samples: int, levels: int, quality: float) -> NDArray[np.float32]:
    """DFT masks of the rebuilt sub-bands (Bayram 2013), shape (levels + 1, window_samples // 2 + 1)."""
    dilation, beta = _E / _F, 2 / (quality + 1)
    pass_edge = (1 - beta) * np.pi + (_E - _F + beta * _F) / (_E + _F) * np.pi / 32
    stop_edge = dilation * np.pi
    if not 0 < pass_edge < stop_edge:
        raise MoodwaveError(f"FAWT has no filters of quality {quality:g}. Choose one above 1 and below 7.")

    frequencies = 2 * np.pi * np.arange(window_samples // 2 + 1) / window_samples
    stretched = frequencies / dilation ** np.arange(levels)[:, np.newaxis]
    cosine = np.cos(np.pi * np.clip((stretched - pass_edge) / (stop_edge - pass_edge), 0, 1))
    low_passes = (1 + cosine) ** 2 * (2 - cosine) / 4
    remaining = np.cumprod(np.vstack([np.ones_like(frequencies), low_passes]), axis=0)
    return np.vstack([remaining[:-1] - remaining[1:], remaining[-1:]]).astype(np.float32)


def design_fawt(masks: NDArray[np.float32]) -> Design:
    """An `mw_fawt`."""
    groups = np.pad(masks, ((0, -len(masks) % _GROUP), (0, 0))).reshape(-1, _GROUP // 2, 2, masks.shape[1])
    return {"masks": groups.swapaxes(1, 3).astype("<f4").tobytes()}


def design_potential(sigma_uv: float) -> Design:
    """An `mw_potential`: for each grid point near a cell, a sample's density there as a polynomial of its place."""
    mantissa, exponent = math.frexp(sigma_uv)
    cell_uv = math.ldexp(math.floor(mantissa * 16) / 16, exponent)
    places = 0.5 * np.cos(np.pi * (np.arange(64) + 0.5) / 64)  # Chebyshev's nodes, for an even error
    points = (np.arange(_TAPS) - (_TAPS - 1) / 2) / 2
    distances = (points - places[:, np.newaxis]) * cell_uv / sigma_uv
    density = np.exp(-(distances**2)) / (sigma_uv * math.sqrt(math.pi))
    weights = polynomial.polyfit(places, density * math.sqrt(cell_uv / 2), _POWERS - 1)
    # Rounded well above the fit's own noise, so that the table does not depend on the linear algebra library.
    return {"cell_uv": cell_uv, "weights": (np.round(weights, 11) + 0.0).astype("<f4").tobytes()}
