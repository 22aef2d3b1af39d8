"""A recording as EDF+ or BDF+, through edfio. Markers and gaps become annotations."""

import math
import unicodedata
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import edfio
import numpy as np
from numpy.typing import NDArray

from moodwave.readers.edf import GAP
from moodwave_edge.errors import MoodwaveError, warn
from moodwave_edge.recording import Recording

_COARSEST_STEP_UV = 0.25
_LARGEST_UV = 9_999_999  # what the header's eight characters hold
_LONGEST_RECORD_S = 60


def encode(recording: Recording, *, is_bdf: bool) -> Iterator[bytes]:
    if recording.band_log:
        raise MoodwaveError(f"{recording.name} is a log of band powers, with no waveform to store. Convert it to .csv.")
    rate = Fraction(recording.rate_hz).limit_denominator(_LONGEST_RECORD_S) or Fraction(1, _LONGEST_RECORD_S)
    length, labels = len(recording.samples_uv), _labels(recording.channels)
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
    for first, end, text in _gaps(np.isnan(recording.samples_uv), labels, padding):
        annotations.append(
            edfio.EdfAnnotation(round(first / float(rate), 6), round((end - first) / float(rate), 6), text)
        )
    yield file_kind(signals, data_record_duration=rate.denominator, annotations=annotations).to_bytes()


def _labels(channels: tuple[str, ...]) -> list[str]:
    """At most 16 ASCII characters, and all different."""
    labels: list[str] = []
    for number, name in enumerate(channels, 1):
        label = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()[:16].strip()
        if not label or label in (*labels, "EDF Annotations", "BDF Annotations"):
            label = f"{label[:11]} {number}" if label else f"ch{number}"
        if label != name:
            warn(f"The format has room for 16 plain characters, so {name!r} is named {label!r}.")
        labels.append(label)
    return labels


def _gaps(missing: NDArray[np.bool_], labels: list[str], padding: int) -> Iterator[tuple[int, int, str]]:
    everywhere = missing.all(axis=1)
    masks = {GAP: everywhere} | {
        f"{GAP}@@{label}": one & ~everywhere for label, one in zip(labels, missing.T, strict=True)
    }
    for text, mask in masks.items():
        for first, end in np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2).tolist():
            yield first, end, text
    if padding:
        yield len(missing), len(missing) + padding, GAP
