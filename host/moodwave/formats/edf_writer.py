"""A recording as EDF+ or BDF+, through edfio. Markers and gaps become annotations."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import edfio
import numpy as np

from moodwave_edge.errors import MoodwaveError, warn
from moodwave_edge.formats.edf.annotations import GAP, PADDING, mask_spans
from moodwave_edge.formats.edf.layout import EQUIPMENT, ascii_labels
from moodwave_edge.signals.recording import Recording

_COARSEST_STEP_UV = 0.25
_LARGEST_UV = 9_999_999  # what the header's eight characters hold
_LONGEST_RECORD_S = 60


def encode(recording: Recording, *, is_bdf: bool) -> Iterator[bytes]:
    if recording.band_log:
        raise MoodwaveError(f"{recording.name} is a log of band powers, with no waveform to store. Convert it to .csv.")
    rate = Fraction(recording.rate_hz).limit_denominator(_LONGEST_RECORD_S) or Fraction(1, _LONGEST_RECORD_S)
    length, labels = len(recording.samples_uv), ascii_labels(recording.channels)
    padding = -length % rate.numerator
    file_kind, signal_kind = (edfio.Bdf, edfio.BdfSignal) if is_bdf else (edfio.Edf, edfio.EdfSignal)

    signals: list[Any] = []
    for label, column in zip(labels, recording.samples_uv.T, strict=True):
        # A gap is bridged rather than zeroed, so that a tool that ignores its annotation sees no step.
        present = np.flatnonzero(np.isfinite(column))
        filled = (
            np.interp(np.arange(length + padding), present, column[present])
            if len(present)
            else np.zeros(length + padding)
        )
        if np.abs(filled).max() >= _LARGEST_UV:
            raise MoodwaveError(f"{label} reaches {np.abs(filled).max():.3g} µV, which EDF cannot hold. Check --unit.")
        span = (math.floor(filled.min()), math.floor(filled.max()) + 1)
        signals.append(signal_kind(filled, float(rate), label=label, physical_dimension="uV", physical_range=span))
    step_uv = max(signal.physical_max - signal.physical_min for signal in signals) / 2**16
    if not is_bdf and step_uv > _COARSEST_STEP_UV:
        warn(f"EDF's 16 bits give this signal steps of {step_uv:.2g} µV. Write .bdf to keep its detail.")

    annotations = [edfio.EdfAnnotation(round(t, 6), None, code) for t, code in recording.markers]
    for first, end, text in [
        *mask_spans(np.isnan(recording.samples_uv), GAP, labels),
        *[(length, length + padding, PADDING)] * bool(padding),
    ]:
        annotations.append(
            edfio.EdfAnnotation(round(first / float(rate), 6), round((end - first) / float(rate), 6), text)
        )
    about = edfio.Recording(equipment_code=EQUIPMENT)
    yield file_kind(signals, recording=about, data_record_duration=rate.denominator, annotations=annotations).to_bytes()
