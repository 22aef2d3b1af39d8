"""A NeuroSky MindWave: one forehead channel at 512 Hz, and once a second its band powers and contact."""

import struct
from collections.abc import Iterable, Iterator
from contextlib import closing

import numpy as np

from moodwave_edge.errors import MoodwaveError
from moodwave_edge.signals import band_powers
from moodwave_edge.signals.headsets import MINDWAVE_MAX_POOR_SIGNAL, MINDWAVE_RATE_HZ, MINDWAVE_UV_PER_COUNT
from moodwave_edge.signals.recording import Signal
from moodwave_edge.signals.source import Chunk, Source, StorageRange
from moodwave_edge.sources.connection import Connection, StreamInfo
from moodwave_edge.sources.live import live_source
from moodwave_edge.sources.mindwave import thinkgear
from moodwave_edge.sources.mindwave.link import read_rows
from moodwave_edge.sources.mindwave.thinkgear import Row
from moodwave_edge.sources.options import SourceOptions

_ESTIMATES = {thinkgear.ATTENTION: "attention", thinkgear.MEDITATION: "meditation"}
_SPAN = StorageRange(1800, 2**22, headroom=4)  # in 512ths of the converter's step
_SPARE_SAMPLES = 8
_QUIET_POLLS = 6


def open_mindwave(port: str, options: SourceOptions) -> Source:
    wants_bands = options.reading.band_powers

    def connect() -> Connection:
        if wants_bands:
            yield StreamInfo(band_powers.CHANNELS, 1, StorageRange(2**19, 2**23 - 1))
        else:
            ((_, name),) = options.reading.pick([Signal("Fp1")], "The MindWave")
            yield StreamInfo((name,), MINDWAVE_RATE_HZ, _SPAN)
        with closing(read_rows(port, options.baud, options.headset_id, wants_bands=wants_bands)) as batches:
            yield from band_power_chunks(batches) if wants_bands else waveform_chunks(batches)

    return live_source("The MindWave", connect, options)


def waveform_chunks(batches: Iterable[list[Row]]) -> Iterator[Chunk]:
    """Samples, each with the contact and the estimates that held for it. An empty batch is a quiet port."""
    seconds, quiet = _Seconds(), 0
    try:
        for rows in batches:
            quiet = 0 if rows else quiet + 1
            for code, value in rows:
                yield from seconds.take(code, value)
            yield from seconds.release() if quiet >= _QUIET_POLLS else seconds.release_what_is_sure(1 if rows else 0)
            if not rows:
                yield Chunk(np.empty((0, 1)))
    except MoodwaveError:
        yield from seconds.release()
        raise
    yield from seconds.release()


class _Seconds:
    """A status packet describes the second that has just passed, and is the only clock.

    So the newest sample waits for the packet behind it, and a window that ends just before a report of poor contact
    still gets no label. After a damaged packet all samples wait, until the count shows how many were lost there.
    """

    def __init__(self) -> None:
        self._held = bytearray()
        self._damage: tuple[int, int] | None = None  # the first and last place among the held samples
        self._count: int | None = None  # since the last status
        self._period, self._earlier_counts = MINDWAVE_RATE_HZ, [0, 0]
        self._extras: dict[str, int | None] = {"attention": None, "meditation": None, "poor_signal": None}
        self._poor = self._newest_is_poor = False

    def take(self, code: int, value: bytes) -> Iterator[Chunk]:
        if code == thinkgear.RAW:
            if self._newest_is_poor:
                yield from self.release()
                self._newest_is_poor = False
            self._held += value
            self._count = None if self._count is None else self._count + len(value) // 2
        elif code == thinkgear.DAMAGE and self._count is not None:
            self._damage = (self._damage[0] if self._damage else len(self._held) // 2, len(self._held) // 2)
        elif code == thinkgear.POOR_SIGNAL:
            yield from self._close_second()
            self._newest_is_poor |= self._poor
            self._poor, self._extras["poor_signal"] = value[0] > MINDWAVE_MAX_POOR_SIGNAL, value[0]
        elif code in _ESTIMATES:
            yield from self.release_what_is_sure(1)
            self._extras[_ESTIMATES[code]] = value[0] or None  # 0 means that there is no estimate

    def release_what_is_sure(self, held_back: int) -> Iterator[Chunk]:
        if self._damage and len(self._held) > 2 * (2 * MINDWAVE_RATE_HZ + _SPARE_SAMPLES):
            yield from self._gap(*self._damage, 0)  # no status is coming to say
        if not self._damage:
            yield from self.release(len(self._held) // 2 - held_back)

    def release(self, count: int = 2**31) -> Iterator[Chunk]:
        ready, self._damage = bytes(self._held[: 2 * max(0, count)]), None
        del self._held[: len(ready)]
        if ready:
            samples_uv = np.frombuffer(ready, ">i2")[:, np.newaxis] * MINDWAVE_UV_PER_COUNT
            poor = np.ones(samples_uv.shape, np.bool_) if self._poor or self._newest_is_poor else None
            yield Chunk(samples_uv, poor, dict(self._extras))

    def _close_second(self) -> Iterator[Chunk]:
        count, self._count = self._count or 0, 0
        if self._earlier_counts == [count] * 2 and abs(count - MINDWAVE_RATE_HZ) <= _SPARE_SAMPLES:
            self._period = count  # this headset's own pace
        self._earlier_counts = [self._earlier_counts[1], count]
        is_whole = count > self._period and count % self._period <= _SPARE_SAMPLES
        if lost := 0 if is_whole else -count % self._period:
            first, last = self._damage or (len(self._held) // 2,) * 2
            yield from self._gap(first, last, lost)
        self._damage = None
        yield from self.release_what_is_sure(1)

    def _gap(self, first: int, last: int, lost: int) -> Iterator[Chunk]:
        """The samples between two damaged places cannot be timed either."""
        yield from self.release(first)
        del self._held[: 2 * (last - first)]
        yield Chunk(np.full((last - first + lost, 1), np.nan), extras=dict(self._extras))


def band_power_chunks(batches: Iterable[list[Row]]) -> Iterator[Chunk]:
    """A row for each status packet. Where there are raw samples, their count shows a lost one."""
    extras: dict[str, int | None] = {"attention": None, "meditation": None, "poor_signal": None}
    raw_samples = None
    for rows in batches:
        powers, lost = None, 0
        for code, value in [*rows, (thinkgear.RAW, b"")]:
            if powers is not None and code in (thinkgear.RAW, thinkgear.POOR_SIGNAL):
                values = band_powers.as_samples(np.array([*[[np.nan] * 8] * lost, powers]))
                poor = np.full(values.shape, (extras["poor_signal"] or 0) > MINDWAVE_MAX_POOR_SIGNAL)
                yield Chunk(values, poor, dict(extras))
                powers = None
            if code == thinkgear.RAW and raw_samples is not None:
                raw_samples += len(value) // 2
            elif code == thinkgear.POOR_SIGNAL:
                extras["poor_signal"] = value[0]
            elif code in _ESTIMATES:
                extras[_ESTIMATES[code]] = value[0] or None
            elif (code, len(value)) in ((thinkgear.BAND_POWERS, 24), (thinkgear.FLOAT_BAND_POWERS, 32)):
                whole = [int.from_bytes(value[at : at + 3]) for at in range(0, 24, 3)]
                powers = whole if code == thinkgear.BAND_POWERS else list(struct.unpack(">8f", value))
                lost, raw_samples = max(0, round((raw_samples or 0) / MINDWAVE_RATE_HZ) - 1), 0
        yield Chunk(np.empty((0, len(band_powers.CHANNELS))))
