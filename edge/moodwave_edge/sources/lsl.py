"""Any headset that has a Lab Streaming Layer outlet, and a stream of markers beside it."""

from typing import Any

import numpy as np

from moodwave_edge.errors import LinkLost, MoodwaveError
from moodwave_edge.extras import import_extra
from moodwave_edge.formats.limits import LOWEST_WAVEFORM_HZ, check_rate, check_signal_count
from moodwave_edge.formats.text.cells import marker_code
from moodwave_edge.formats.text.timebase import GapFinder
from moodwave_edge.signals.recording import Marker, Signal
from moodwave_edge.signals.source import Chunk, Source
from moodwave_edge.sources.connection import Connection, StreamInfo
from moodwave_edge.sources.live import live_source
from moodwave_edge.sources.options import SourceOptions
from moodwave_edge.strings import tidy

_FIND_S, _PULL_S, _SILENCE_LIMIT_S = 3.0, 0.05, 5.0
_MAX_LOST_S = 60


def open_lsl(name: str, options: SourceOptions) -> Source:
    lsl = import_extra("pylsl", "lsl")

    def connect() -> Connection:
        try:
            yield from _stream(lsl, name, options)
        except RuntimeError as error:  # pylsl's LostError and TimeoutError
            raise LinkLost(f"The LSL stream {name} has ended.") from error

    return live_source(f"The LSL stream {name}", connect, options)


def _stream(lsl: Any, name: str, options: SourceOptions) -> Connection:
    wanted = options.markers.removeprefix("lsl:") if options.markers and options.markers != "stdin" else None
    markers = _Markers(lsl, wanted) if options.markers != "stdin" else None
    found = lsl.resolve_bypred(f"name={_quoted(name)}", 1, _FIND_S)
    if not found:
        raise MoodwaveError(f"There is no LSL stream named {name}. Start the headset's program, and check the name.")
    inlet = lsl.StreamInlet(found[0], max_buflen=_MAX_LOST_S, recover=False, processing_flags=lsl.proc_clocksync)
    try:
        info = inlet.info(_FIND_S)
        rate_hz, signals = info.nominal_srate(), _signals(info, name)
        if rate_hz < LOWEST_WAVEFORM_HZ or info.channel_format() == lsl.cf_string:
            raise MoodwaveError(f"The LSL stream {name} is not a waveform. Name the one of type EEG.")
        check_rate(rate_hz, name)
        picked = options.reading.pick(signals, f"The LSL stream {name}")
        scales = np.array([options.reading.microvolts_per_value(signals[place], name) for place, _ in picked])
        yield StreamInfo(tuple(name for _, name in picked), rate_hz, None)

        inlet.open_stream(_FIND_S)
        clock, position, newest, silent_s = GapFinder(rate_hz), 0, 0.0, 0.0
        while silent_s < _SILENCE_LIMIT_S:
            rows, stamps = inlet.pull_chunk(_PULL_S, max(64, int(rate_hz)))
            samples_uv, silent_s = np.empty((0, len(picked))), 0 if stamps else silent_s + _PULL_S
            if stamps:
                lost = clock.lost_before(np.array(stamps))
                if not lost.sum() < _MAX_LOST_S * rate_hz:
                    break
                places = np.arange(len(stamps)) + np.cumsum(lost).astype(np.int64)
                samples_uv = np.full((places[-1] + 1, len(picked)), np.nan)
                samples_uv[places] = np.array(rows)[:, [place for place, _ in picked]] * scales
                position, newest = position + len(samples_uv), stamps[-1]
            events = markers.pull() if markers else []
            timed = [Marker((position - 1) / rate_hz + stamp - newest, code) for stamp, code in events if position]
            yield Chunk(samples_uv, markers=[marker for marker in timed if 0 <= marker.t < 1e9])
        raise LinkLost(f"The LSL stream {name} has gone silent.")
    finally:
        inlet.close_stream()


class _Markers:
    """The named stream, or else any of type Markers, whenever it appears."""

    def __init__(self, lsl: Any, name: str | None) -> None:
        self._lsl, self._inlet = lsl, None
        self._resolver = lsl.ContinuousResolver(pred=f"name={_quoted(name)}" if name else "type='Markers'")
        self._failed: set[str] = set()

    def pull(self) -> list[tuple[float, str]]:
        try:
            if self._inlet is None:
                found = [info for info in self._resolver.results() if info.uid() not in self._failed]
                if not found:
                    return []
                self._failed = {found[0].uid()}  # should it end, it stays listed for some seconds
                self._inlet = self._lsl.StreamInlet(found[0], recover=False, processing_flags=self._lsl.proc_clocksync)
                self._inlet.open_stream(1)
            rows, stamps = self._inlet.pull_chunk(0)
        except RuntimeError:
            self._inlet = None
            return []
        codes = (marker_code(tidy(str(row[0]))) for row in rows)
        return [(stamp, code) for stamp, code in zip(stamps, codes, strict=True) if code]


def _signals(info: Any, name: str) -> list[Signal]:
    check_signal_count(info.channel_count(), name)
    channel, signals = info.desc().child("channels").child("channel"), []
    for number in range(1, info.channel_count() + 1):
        label, unit, kind = (tidy(channel.child_value(key)) for key in ("label", "unit", "type"))
        signals.append(Signal(label or f"ch{number}", unit, is_eeg=None if kind.upper() in ("", "EEG") else False))
        channel = channel.next_sibling()
    return signals


def _quoted(text: str) -> str:
    """As a string of XPath, which has no escapes."""
    return "concat('', '" + text.replace("'", "', \"'\", '") + "')"
