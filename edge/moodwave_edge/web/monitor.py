"""What the live page shows. The loop hands its samples over, and the server's thread does the rest."""

import os
import threading
from collections import deque
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.model.model import Model
from moodwave_edge.model.reading import Reading
from moodwave_edge.signals.contact import Contact, assess_contact
from moodwave_edge.signals.source import Chunk, Source

_KEPT_S, _JUDGED_S, _TIMELINE_S = 7, 2, 300
_MAX_TRACES, _TRACE_HZ, _TOP_HZ = 16, 125, 40
_BANDS_HZ = {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30), "gamma": (30, 46)}
Floats = NDArray[np.float64]


class Monitor:
    def __init__(self, source: Source) -> None:
        self._source, self._lock = source, threading.Lock()
        self._samples_uv = np.full((round(_KEPT_S * source.rate_hz), len(source.channels)), np.nan)
        self._is_off = np.zeros(self._samples_uv.shape, np.bool_)
        self._position = 0
        self._extras: Mapping[str, int | None] = {}
        self._readings: deque[Reading] = deque(maxlen=4 * _TIMELINE_S)
        self._model: Model | None = None

    def take(self, chunk: Chunk, readings: Sequence[Reading] = (), model: Model | None = None) -> None:
        count, room = len(chunk.samples_uv), len(self._samples_uv)
        places = np.arange(self._position + max(0, count - room), self._position + count) % room
        with self._lock:
            if count:
                self._samples_uv[places] = chunk.samples_uv[-room:]
                self._is_off[places] = False if chunk.no_contact is None else chunk.no_contact[-room:]
                self._position, self._extras = self._position + count, chunk.extras
            if model is not self._model:
                self._model = model
                self._readings.clear()
            self._readings += readings

    def contact(self) -> list[Contact]:
        return self._contact(*self._newest_last()[:2])

    def frame(self) -> dict[str, Any]:
        """It stands alone, so a page that misses some loses nothing."""
        samples_uv, is_off, position, readings = self._newest_last()
        source, model, now_s = self._source, self._model, position / self._source.rate_hz
        frame: dict[str, Any] = {
            "t": now_s,
            "source": os.environ.get("_MOODWAVE_CAPTION") or f"{source.name}, at {source.rate_hz:g} Hz",
            "extras": dict(self._extras),
        }
        if model:
            about = {key: model.score.get(key) for key in ("summary", "verdict", "better_than_chance", "warnings")}
            frame["model"] = {"labels": model.labels, "follows_markers": model.follows_markers, **about}
            frame["readings"] = [
                [one.t, one.label, one.p and one.p[one.label or ""], one.quality]
                for one in readings
                if one.t > now_s - _TIMELINE_S
            ]
        if source.rate_hz < 50:
            return frame  # band powers have no waveform
        contact = self._contact(samples_uv, is_off)
        frame["contact"] = [{"name": name, **one._asdict()} for name, one in zip(source.channels, contact, strict=True)]
        frame["traces"] = _traces(samples_uv[:, :_MAX_TRACES], position, source.rate_hz)
        usable = [one.state in ("good", "hum", "artefact") for one in contact]
        return frame | _spectrum(samples_uv[:, usable], round(source.rate_hz))

    def _newest_last(self) -> tuple[Floats, NDArray[np.bool_], int, list[Reading]]:
        with self._lock:
            rings = np.roll(self._samples_uv, -self._position, axis=0), np.roll(self._is_off, -self._position, axis=0)
            return *rings, self._position, list(self._readings)

    def _contact(self, samples_uv: Floats, is_off: NDArray[np.bool_]) -> list[Contact]:
        source, recent = self._source, slice(-round(_JUDGED_S * self._source.rate_hz), None)
        return [
            assess_contact(name, column, source.rate_hz, is_off=off.mean() > 0.25, limit_uv=source.limit_uv)
            for name, column, off in zip(source.channels, samples_uv[recent].T, is_off[recent].T, strict=True)
        ]


def _traces(samples_uv: Floats, position: int, rate_hz: float) -> dict[str, Any]:
    """From about 1 to 40 Hz, by one FIR, so that what has been drawn never changes. It lags by half a second."""
    taps = np.arange(-(half := round(rate_hz / 2)), half + 1) / rate_hz
    narrow, wide = np.sinc(2 * _TOP_HZ * taps) * np.exp(-((taps / 0.1) ** 2)), np.hanning(len(taps))
    kernel, step = narrow / narrow.sum() - wide / wide.sum(), max(1, round(rate_hz / _TRACE_HZ))
    filtered = [np.convolve(column, kernel, "valid")[::-1][position % step :: step][::-1] for column in samples_uv.T]
    rows = [[None if value != value else value for value in np.round(row, 1).tolist()] for row in filtered]
    return {"rate_hz": rate_hz / step, "end": (position - position % step) / rate_hz, "rows": rows}


def _spectrum(samples_uv: Floats, segment: int) -> dict[str, Any]:
    """The median over the usable channels and the last seconds, which a blink does not move."""
    segments = samples_uv[-4 * segment :].T.reshape(-1, segment)
    segments = segments[~np.isnan(segments).any(axis=1)]
    if not len(segments):
        return {}
    taper = np.hanning(segment)
    spectra = np.abs(np.fft.rfft((segments - segments.mean(axis=1, keepdims=True)) * taper)[:, :66]) ** 2
    # The median of such powers is ln 2 of their mean.
    powers = np.sort(spectra, axis=0)[len(spectra) // 2] * 2 / segment / (taper @ taper) / np.log(2) + 1e-6
    bands = {name: round(float(np.sqrt(powers[low:high].sum())), 1) for name, (low, high) in _BANDS_HZ.items()}
    return {"spectrum_db": np.round(10 * np.log10(powers[1:]), 1).tolist(), "bands_uv": bands}
