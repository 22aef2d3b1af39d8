"""What the live page shows. The loop hands its samples over, and the server's thread does the rest."""

import os
import threading
from collections import deque
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.formats.limits import MIN_WAVEFORM_HZ
from moodwave_edge.model.model import Model
from moodwave_edge.model.reading import Reading
from moodwave_edge.runtime.electrodes import STATES_WITH_A_SIGNAL, with_eeg_check
from moodwave_edge.signals.contact import MAX_OFF_SHARE, Contact, assess_contact
from moodwave_edge.signals.source import Chunk, Source
from moodwave_edge.web import charts

_KEPT_S = 7
_CONTACT_S = 2
_TIMELINE_S = 300
_MAX_READINGS = 4 * _TIMELINE_S
_MAX_TRACES = 16
_SCORE_KEYS = ("summary", "verdict", "better_than_chance", "warnings")


class _Snapshot(NamedTuple):
    """A copy of what the monitor holds, which the server's thread may use without the lock."""

    samples_uv: NDArray[np.float64]
    """Shape (samples, channels), with the newest last."""
    no_contact: NDArray[np.bool_]
    position: int
    readings: list[Reading]


class Monitor:
    """Keeps a source's last few seconds and its recent readings, and makes the page's frames from them."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._lock = threading.Lock()
        # Two ring buffers, in which sample number n is at row n modulo their length.
        self._samples_uv = np.full((round(_KEPT_S * source.rate_hz), len(source.channels)), np.nan)
        self._no_contact = np.zeros(self._samples_uv.shape, np.bool_)
        self._position = 0  # samples so far
        self._extras: Mapping[str, int | None] = {}
        self._readings: deque[Reading] = deque(maxlen=_MAX_READINGS)
        self._model: Model | None = None

    def push(self, chunk: Chunk, readings: Sequence[Reading] = (), model: Model | None = None) -> None:
        """Add a chunk, and the readings that `model` gave for it. A change of model clears the earlier readings."""
        count = len(chunk.samples_uv)
        capacity = len(self._samples_uv)
        end = self._position + count
        rows = np.arange(end - min(count, capacity), end) % capacity
        with self._lock:
            if count:
                self._samples_uv[rows] = chunk.samples_uv[-capacity:]
                self._no_contact[rows] = False if chunk.no_contact is None else chunk.no_contact[-capacity:]
                self._position = end
                self._extras = chunk.extras
            if model is not self._model:
                self._model = model
                self._readings.clear()
            self._readings += readings

    def contact(self) -> list[Contact]:
        """The present state of each electrode."""
        return self._assess_contacts(self._snapshot())

    def frame(self) -> dict[str, Any]:
        """Everything that the page shows, for JSON. A frame stands alone, so a page that misses some loses nothing."""
        snapshot = self._snapshot()
        source = self._source
        model = self._model
        now_s = snapshot.position / source.rate_hz
        frame: dict[str, Any] = {
            "t": now_s,
            "source": os.environ.get("_MOODWAVE_CAPTION") or f"{source.name}, at {source.rate_hz:g} Hz",
            "extras": dict(self._extras),
        }
        if model:
            score = {key: model.score.get(key) for key in _SCORE_KEYS}
            frame["model"] = {"labels": model.labels, "follows_markers": model.follows_markers, **score}
            recent = [reading for reading in snapshot.readings if reading.t > now_s - _TIMELINE_S]
            frame["readings"] = [_timeline_entry(reading) for reading in recent]
            frame["ignored"] = recent[-1].ignored if recent else ()
        if source.rate_hz >= MIN_WAVEFORM_HZ:  # a source of band powers has no waveform
            frame |= self._waveform_parts(snapshot)
        return frame

    def _waveform_parts(self, snapshot: _Snapshot) -> dict[str, Any]:
        source = self._source
        contacts = self._assess_contacts(snapshot)
        named_contacts = zip(source.channels, contacts, strict=True)
        is_usable = [contact.state in STATES_WITH_A_SIGNAL for contact in contacts]
        return {
            "contact": [{"name": name, **contact._asdict()} for name, contact in named_contacts],
            "traces": charts.traces(snapshot.samples_uv[:, :_MAX_TRACES], snapshot.position, source.rate_hz),
            **charts.spectrum(snapshot.samples_uv[:, is_usable], round(source.rate_hz)),
        }

    def _snapshot(self) -> _Snapshot:
        with self._lock:
            return _Snapshot(
                np.roll(self._samples_uv, -self._position, axis=0),
                np.roll(self._no_contact, -self._position, axis=0),
                self._position,
                list(self._readings),
            )

    def _assess_contacts(self, snapshot: _Snapshot) -> list[Contact]:
        source = self._source
        count = round(_CONTACT_S * source.rate_hz)
        contacts = []
        for column, name in enumerate(source.channels):
            channel_uv = snapshot.samples_uv[-count:, column]
            is_off = snapshot.no_contact[-count:, column].mean() > MAX_OFF_SHARE
            contacts.append(assess_contact(name, channel_uv, source.rate_hz, is_off=is_off, limit_uv=source.limit_uv))
        return with_eeg_check(contacts, snapshot.samples_uv, source)


def _timeline_entry(reading: Reading) -> list[object]:
    probability = reading.p[reading.label] if reading.p and reading.label else None
    return [reading.t, reading.label, probability, reading.quality]
