"""The IIR cascade: a high-pass, a notch at each mains harmonic, and a low-pass."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from moodwave_edge.engine.native import Design

_HIGH_PASS_ORDER, _LOW_PASS_ORDER = 2, 4
_NOTCH_QUALITY = 30
_ONE_Q29 = 2**29


def filter_sections(
    rate_hz: float, high_pass_hz: float | None, low_pass_hz: float | None, mains_hz: Sequence[int]
) -> NDArray[np.float64]:
    """Second-order sections as SciPy has them, shape (sections, 6). Those at or above Nyquist are left out."""
    nyquist_hz = rate_hz / 2
    sections = []
    if high_pass_hz:
        sections += list(signal.butter(_HIGH_PASS_ORDER, high_pass_hz, "highpass", fs=rate_hz, output="sos"))
    harmonics_hz = {hz for mains in mains_hz for hz in range(mains, math.ceil(nyquist_hz), mains)}
    for harmonic_hz in sorted(harmonics_hz):
        sections.append(np.concatenate(signal.iirnotch(harmonic_hz, _NOTCH_QUALITY, fs=rate_hz)))
    # Last, so that it also removes most of the others' rounding noise.
    if low_pass_hz and low_pass_hz < nyquist_hz:
        for section in signal.butter(_LOW_PASS_ORDER, low_pass_hz, fs=rate_hz, output="sos"):
            # SciPy puts the whole gain in the first section, which in fixed point would waste its bits.
            numerator, denominator = section[:3], section[3:]
            with_unit_gain = numerator * denominator.sum() / numerator.sum()
            sections.append(np.concatenate([with_unit_gain, denominator]))
    return np.array(sections).reshape(-1, 6)


def design_cascade(sections: NDArray[np.float64]) -> Design:
    """An `mw_cascade`."""
    rows = []
    for b0, b1, b2, _, a1, a2 in sections * _ONE_Q29:
        is_high_pass = abs(b0 + b1 + b2) < 1e-3
        # A high-pass must sum to exactly nothing, or the poles would amplify what is left of the offset.
        b1_q29 = -round(b0) - round(b2) if is_high_pass else round(b1)
        # What rounding takes from the feedback is kept, because poles near 0 Hz are sensitive to it.
        trim_q58 = round((a1 - round(a1) + a2 - round(a2)) * _ONE_Q29)
        rows.append([round(b0), b1_q29, round(b2), round(a1), round(a2), trim_q58])
    return {"sections": np.array(rows, "<i4").tobytes()}
