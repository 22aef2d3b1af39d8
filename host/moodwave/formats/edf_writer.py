"""Writes a recording as EDF+ or BDF+, through edfio. Markers and gaps become annotations."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import edfio
import numpy as np
from numpy.typing import NDArray

from moodwave_edge.errors import MoodwaveError, warn
from moodwave_edge.formats.edf.annotations import GAP, PADDING, Span, mask_spans
from moodwave_edge.formats.edf.header import EQUIPMENT, ascii_labels
from moodwave_edge.signals.recording import Recording

_MAX_STEP_UV = 0.25
_EDF_STEPS = 2**16
_MAX_UV = 9_999_999  # what the header's eight characters hold
_MAX_RECORD_S = 60


def encode(recording: Recording, *, is_bdf: bool) -> Iterator[bytes]:
    if recording.band_log:
        raise MoodwaveError(f"{recording.name} is a log of band powers, with no waveform to store. Convert it to .csv.")
    # A record holds a whole number of samples, and here lasts a whole number of seconds.
    rate = Fraction(recording.rate_hz).limit_denominator(_MAX_RECORD_S) or Fraction(1, _MAX_RECORD_S)
    samples_per_record, record_s = rate.as_integer_ratio()
    rate_hz = float(rate)
    labels = ascii_labels(recording.channels)
    length = len(recording.samples_uv)
    padded_length = math.ceil(length / samples_per_record) * samples_per_record

    signals = [
        _signal(label, _bridged(column_uv, padded_length), rate_hz, is_bdf=is_bdf)
        for label, column_uv in zip(labels, recording.samples_uv.T, strict=True)
    ]
    step_uv = max(signal.physical_max - signal.physical_min for signal in signals) / _EDF_STEPS
    if not is_bdf and step_uv > _MAX_STEP_UV:
        warn(f"EDF's 16 bits give this signal steps of {step_uv:.2g} µV. Write .bdf to keep its detail.")

    annotations = [edfio.EdfAnnotation(round(t, 6), None, code) for t, code in recording.markers]
    spans = list(mask_spans(np.isnan(recording.samples_uv), GAP, labels))
    if padded_length > length:
        spans.append(Span(length, padded_length, PADDING))
    for start, end, text in spans:
        onset_s = round(start / rate_hz, 6)
        duration_s = round((end - start) / rate_hz, 6)
        annotations.append(edfio.EdfAnnotation(onset_s, duration_s, text))

    file_class = edfio.Bdf if is_bdf else edfio.Edf
    recording_id = edfio.Recording(equipment_code=EQUIPMENT)
    yield file_class(signals, recording=recording_id, data_record_duration=record_s, annotations=annotations).to_bytes()


def _bridged(values_uv: NDArray[np.float64], length: int) -> NDArray[np.float64]:
    """One channel padded to `length`, with a straight line across each gap.

    Zeros would show as a step in a tool that ignores the gap's annotation.
    """
    present = np.flatnonzero(np.isfinite(values_uv))
    if not len(present):
        return np.zeros(length)
    return np.interp(np.arange(length), present, values_uv[present])


def _signal(label: str, values_uv: NDArray[np.float64], rate_hz: float, *, is_bdf: bool) -> Any:
    """edfio's signal, with the narrowest range of whole microvolts that holds the values."""
    peak_uv = np.abs(values_uv).max()
    if peak_uv >= _MAX_UV:
        raise MoodwaveError(f"{label} reaches {peak_uv:.3g} µV, which EDF cannot hold. Check --unit.")
    physical_range = (math.floor(values_uv.min()), math.floor(values_uv.max()) + 1)
    signal_class = edfio.BdfSignal if is_bdf else edfio.EdfSignal
    return signal_class(values_uv, rate_hz, label=label, physical_dimension="uV", physical_range=physical_range)
