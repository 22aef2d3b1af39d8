"""Any headset that has a Lab Streaming Layer outlet, and a stream of markers beside it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.errors import LinkLost, MoodwaveError
from moodwave_edge.extras import import_extra
from moodwave_edge.formats.limits import MIN_WAVEFORM_HZ, check_rate, check_signal_count
from moodwave_edge.formats.text.cells import marker_code
from moodwave_edge.formats.text.timebase import GapFinder
from moodwave_edge.signals.recording import Marker, Signal
from moodwave_edge.signals.source import Chunk, Source
from moodwave_edge.sources.connection import MAX_MARKER_S, Connection, StreamInfo
from moodwave_edge.sources.live import live_source
from moodwave_edge.sources.options import SourceOptions
from moodwave_edge.strings import tidy

_FIND_LIMIT_S = 3.0
_OPEN_MARKERS_LIMIT_S = 1
_PULL_S = 0.05
_MIN_PULL_SAMPLES = 64
_SILENCE_LIMIT_S = 5.0
_MAX_LOST_S = 60


def open_lsl(name: str, options: SourceOptions) -> Source:
    lsl = import_extra("pylsl", "lsl")

    def connect() -> Connection:
        try:
            yield from _connect(lsl, name, options)
        except RuntimeError as error:  # pylsl's LostError and TimeoutError
            raise LinkLost(f"The LSL stream {name} has ended.") from error

    return live_source(f"The LSL stream {name}", connect, options)


class _MarkerInlet:
    """Reads the named stream of markers, or else any of type Markers, whenever it appears."""

    def __init__(self, lsl: Any, name: str) -> None:
        self._lsl = lsl
        self._inlet: Any = None
        self._resolver = lsl.ContinuousResolver(pred=f"name={_quoted(name)}" if name else "type='Markers'")
        self._last_uid: str | None = None

    def pull(self) -> list[tuple[float, str]]:
        """The timestamp and the code of each marker that has come since the last call."""
        try:
            if self._inlet is None:
                self._open_if_listed()
            if self._inlet is None:
                return []
            rows, timestamps = self._inlet.pull_chunk(0)
        except RuntimeError:
            self._inlet = None
            return []
        codes = [marker_code(tidy(str(row[0]))) for row in rows]
        return [(timestamp, code) for timestamp, code in zip(timestamps, codes, strict=True) if code]

    def _open_if_listed(self) -> None:
        # A stream that has ended stays listed for some seconds, so the last one is not tried again.
        found = [info for info in self._resolver.results() if info.uid() != self._last_uid]
        if found:
            self._last_uid = found[0].uid()
            self._inlet = self._lsl.StreamInlet(found[0], recover=False, processing_flags=self._lsl.proc_clocksync)
            self._inlet.open_stream(_OPEN_MARKERS_LIMIT_S)


def _connect(lsl: Any, name: str, options: SourceOptions) -> Connection:
    marker_inlet = None
    if options.markers != "stdin":
        marker_inlet = _MarkerInlet(lsl, (options.markers or "").removeprefix("lsl:"))
    found = lsl.resolve_bypred(f"name={_quoted(name)}", 1, _FIND_LIMIT_S)
    if not found:
        raise MoodwaveError(f"There is no LSL stream named {name}. Start the headset's program, and check the name.")
    inlet = lsl.StreamInlet(found[0], max_buflen=_MAX_LOST_S, recover=False, processing_flags=lsl.proc_clocksync)
    try:
        info = inlet.info(_FIND_LIMIT_S)
        rate_hz = info.nominal_srate()
        signals = _signals(info, name)
        if rate_hz < MIN_WAVEFORM_HZ or info.channel_format() == lsl.cf_string:
            raise MoodwaveError(f"The LSL stream {name} is not a waveform. Name the one of type EEG.")
        check_rate(rate_hz, name)
        picked = options.read_options.pick(signals, f"The LSL stream {name}")
        columns = [column for column, _ in picked]
        uv_per_value = np.array([options.read_options.microvolts_per_value(signals[i], name) for i in columns])
        yield StreamInfo(tuple(channel for _, channel in picked), rate_hz, None)

        inlet.open_stream(_FIND_LIMIT_S)
        yield from _chunks(inlet, marker_inlet, rate_hz, columns, uv_per_value)
        raise LinkLost(f"The LSL stream {name} has gone silent.")
    finally:
        inlet.close_stream()


def _chunks(
    inlet: Any, marker_inlet: _MarkerInlet | None, rate_hz: float, columns: list[int], uv_per_value: NDArray[np.float64]
) -> Iterator[Chunk]:
    """Yield a chunk for each pull, with NaN for lost samples, until the stream falls silent or skips too far."""
    gap_finder = GapFinder(rate_hz)
    position = 0
    newest_timestamp = 0.0
    silent_s = 0.0
    while silent_s < _SILENCE_LIMIT_S:
        rows, timestamps = inlet.pull_chunk(_PULL_S, max(_MIN_PULL_SAMPLES, int(rate_hz)))
        if timestamps:
            silent_s = 0
            lost = gap_finder.lost_before(np.array(timestamps))
            if not lost.sum() < _MAX_LOST_S * rate_hz:  # written so that NaN ends it too
                return
            indices = np.arange(len(timestamps)) + np.cumsum(lost).astype(np.int64)
            samples_uv = np.full((indices[-1] + 1, len(columns)), np.nan)
            samples_uv[indices] = np.array(rows)[:, columns] * uv_per_value
            position += len(samples_uv)
            newest_timestamp = timestamps[-1]
        else:
            silent_s += _PULL_S
            samples_uv = np.empty((0, len(columns)))

        events = marker_inlet.pull() if marker_inlet else []
        markers = []
        for timestamp, code in events:
            # A marker is timed from the newest sample, so one that comes before any sample is dropped.
            t = (position - 1) / rate_hz + timestamp - newest_timestamp
            if position and 0 <= t < MAX_MARKER_S:
                markers.append(Marker(t, code))
        yield Chunk(samples_uv, markers=markers)


def _signals(info: Any, name: str) -> list[Signal]:
    """The stream's channels, from the XML that describes it. One of no stated type is left to be told by its name."""
    check_signal_count(info.channel_count(), name)
    signals = []
    channel = info.desc().child("channels").child("channel")
    for number in range(1, info.channel_count() + 1):
        label = tidy(channel.child_value("label")) or f"ch{number}"
        unit = tidy(channel.child_value("unit"))
        may_be_eeg = tidy(channel.child_value("type")).upper() in ("", "EEG")
        signals.append(Signal(label, unit, is_eeg=None if may_be_eeg else False))
        channel = channel.next_sibling()
    return signals


def _quoted(text: str) -> str:
    """The text as an XPath expression. XPath has no escapes, so each apostrophe is a string of its own."""
    return "concat('', '" + text.replace("'", "', \"'\", '") + "')"
