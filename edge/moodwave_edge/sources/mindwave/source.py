"""A NeuroSky MindWave: one forehead channel at 512 Hz, and once a second its band powers and contact."""

import struct
from collections.abc import Iterable, Iterator
from contextlib import closing
from typing import NamedTuple

import numpy as np

from moodwave_edge.errors import MoodwaveError
from moodwave_edge.signals import band_powers
from moodwave_edge.signals.headsets import MINDWAVE_MAX_POOR_SIGNAL, MINDWAVE_RATE_HZ, MINDWAVE_UV_PER_COUNT
from moodwave_edge.signals.recording import Signal
from moodwave_edge.signals.source import Chunk, Source, StorageRange
from moodwave_edge.sources.connection import Connection, StreamInfo
from moodwave_edge.sources.live import live_source
from moodwave_edge.sources.mindwave import protocol
from moodwave_edge.sources.mindwave.link import read_rows
from moodwave_edge.sources.mindwave.protocol import SAMPLE_BYTES, Row
from moodwave_edge.sources.options import SourceOptions

_EXTRAS = ("attention", "meditation", "poor_signal")
_ESTIMATES = {protocol.ATTENTION: "attention", protocol.MEDITATION: "meditation"}
_WAVEFORM_RANGE = StorageRange(1800, 2**22, headroom=4)  # in 512ths of the converter's step
_BAND_POWER_RANGE = StorageRange(2**19, 2**23 - 1)

_RATE_TOLERANCE_SAMPLES = 8  # by which a headset's second may differ from 512 samples
_MAX_HELD_SAMPLES = 2 * MINDWAVE_RATE_HZ + _RATE_TOLERANCE_SAMPLES
_QUIET_READS = 6  # after which no status packet is waited for

_BAND_COUNT = 8
_INTEGER_POWER_BYTES = 3
_FLOAT_POWERS = struct.Struct(f">{_BAND_COUNT}f")


def open_mindwave(port: str, options: SourceOptions) -> Source:
    return live_source("The MindWave", lambda: _connect(port, options), options)


def _connect(port: str, options: SourceOptions) -> Connection:
    wants_bands = options.read_options.band_powers
    if wants_bands:
        yield StreamInfo(band_powers.CHANNELS, 1, _BAND_POWER_RANGE)
    else:
        ((_, name),) = options.read_options.pick([Signal("Fp1")], "The MindWave")
        yield StreamInfo((name,), MINDWAVE_RATE_HZ, _WAVEFORM_RANGE)
    to_chunks = band_power_chunks if wants_bands else waveform_chunks
    with closing(read_rows(port, options.baud, options.headset_id, wants_bands=wants_bands)) as batches:
        yield from to_chunks(batches)


def waveform_chunks(batches: Iterable[list[Row]]) -> Iterator[Chunk]:
    """Yield the raw samples, each with the contact and the estimates that held for it.

    A batch is the rows of one read of the port, and an empty one means that the port was quiet.
    """
    buffer = _SampleBuffer()
    quiet_reads = 0
    try:
        for rows in batches:
            if rows:
                quiet_reads = 0
                for code, value in rows:
                    yield from buffer.add_row(code, value)
                yield from buffer.release_settled(keep=1)
            else:
                quiet_reads += 1
                if quiet_reads >= _QUIET_READS:
                    yield from buffer.release_all()
                else:
                    yield from buffer.release_settled(keep=0)
                yield Chunk(np.empty((0, 1)))
    except MoodwaveError:
        yield from buffer.release_all()
        raise
    yield from buffer.release_all()


class _Damage(NamedTuple):
    """How many of the held samples came before the first damaged packet, and how many before the last."""

    first: int
    last: int


class _SampleBuffer:
    """Holds raw samples back until their time and their contact are known.

    A status packet describes the second that has just passed, and is the only clock. So the newest sample waits for
    the packet behind it, and a window that ends just before a report of poor contact still gets no label. After a
    damaged packet all samples wait, until the count at the next status shows how many were lost there.
    """

    def __init__(self) -> None:
        self._held = bytearray()
        self._damage: _Damage | None = None
        self._count_since_status: int | None = None  # None before the first status
        self._last_two_counts = [0, 0]
        self._samples_per_status = MINDWAVE_RATE_HZ
        self._extras: dict[str, int | None] = dict.fromkeys(_EXTRAS)
        self._is_poor = False  # by the latest status
        self._was_poor = False  # by the status before, which holds until the next sample comes

    @property
    def _held_count(self) -> int:
        return len(self._held) // SAMPLE_BYTES

    def add_row(self, code: int, value: bytes) -> Iterator[Chunk]:
        """Yield any samples that this row settles."""
        if code == protocol.RAW:
            if self._was_poor:
                yield from self.release_all()
                self._was_poor = False
            self._held += value
            if self._count_since_status is not None:
                self._count_since_status += len(value) // SAMPLE_BYTES
        elif code == protocol.DAMAGE and self._count_since_status is not None:
            first = self._damage.first if self._damage else self._held_count
            self._damage = _Damage(first, self._held_count)
        elif code == protocol.POOR_SIGNAL:  # the first row of a status packet
            yield from self._end_second()
            self._was_poor |= self._is_poor
            self._is_poor = value[0] > MINDWAVE_MAX_POOR_SIGNAL
            self._extras["poor_signal"] = value[0]
        elif code in _ESTIMATES:
            yield from self.release_settled(keep=1)
            self._extras[_ESTIMATES[code]] = _estimate(value)

    def release_settled(self, *, keep: int) -> Iterator[Chunk]:
        """Yield all but the newest `keep` samples, unless damage has left their time in doubt."""
        if self._damage and self._held_count > _MAX_HELD_SAMPLES:
            yield from self._release_gap(self._damage, lost=0)  # no status is coming to say how many
        if not self._damage:
            yield from self._release(self._held_count - keep)

    def release_all(self) -> Iterator[Chunk]:
        return self._release(self._held_count)

    def _release(self, count: int) -> Iterator[Chunk]:
        """Yield the oldest `count` samples, and forget any damage."""
        self._damage = None
        released = bytes(self._held[: SAMPLE_BYTES * max(0, count)])
        del self._held[: len(released)]
        if released:
            samples_uv = np.frombuffer(released, ">i2")[:, np.newaxis] * MINDWAVE_UV_PER_COUNT
            no_contact = np.ones(samples_uv.shape, np.bool_) if self._is_poor or self._was_poor else None
            yield Chunk(samples_uv, no_contact, dict(self._extras))

    def _release_gap(self, damage: _Damage, lost: int) -> Iterator[Chunk]:
        """Yield the samples before the damage, and then a gap. Those between two damaged packets join the gap."""
        yield from self._release(damage.first)
        untimed = damage.last - damage.first
        del self._held[: SAMPLE_BYTES * untimed]
        yield Chunk(np.full((untimed + lost, 1), np.nan), extras=dict(self._extras))

    def _end_second(self) -> Iterator[Chunk]:
        """Yield the second that a status packet ends, with a gap for the samples that it is short of."""
        count = self._count_since_status or 0
        self._count_since_status = 0
        self._learn_rate(count)
        if lost := self._lost_samples(count):
            at_the_end = _Damage(self._held_count, self._held_count)
            yield from self._release_gap(self._damage or at_the_end, lost)
        self._damage = None
        yield from self.release_settled(keep=1)

    def _learn_rate(self, count: int) -> None:
        """Take three equal seconds in a row, if they are near 512 samples, for this headset's own rate."""
        is_steady = self._last_two_counts == [count, count]
        if is_steady and abs(count - MINDWAVE_RATE_HZ) <= _RATE_TOLERANCE_SAMPLES:
            self._samples_per_status = count
        self._last_two_counts = [self._last_two_counts[1], count]

    def _lost_samples(self, count: int) -> int:
        """How many samples `count` is short of a whole number of seconds. A few too many are no loss."""
        period = self._samples_per_status
        if count > period and count % period <= _RATE_TOLERANCE_SAMPLES:
            return 0
        return -count % period


def band_power_chunks(batches: Iterable[list[Row]]) -> Iterator[Chunk]:
    """Yield one sample of the eight band powers for each status packet.

    If the headset also sends raw samples, their count shows when a status packet was lost.
    """
    extras: dict[str, int | None] = dict.fromkeys(_EXTRAS)
    raw_samples = None  # since the last band powers
    for rows in batches:
        # The estimates come after the powers in a packet, so the powers wait until the next packet begins.
        waiting_powers = None
        lost = 0
        for code, value in rows:
            if waiting_powers and code in (protocol.RAW, protocol.POOR_SIGNAL):
                yield _band_power_chunk(waiting_powers, lost, extras)
                waiting_powers = None
            if code == protocol.RAW:
                if raw_samples is not None:
                    raw_samples += len(value) // SAMPLE_BYTES
            elif code == protocol.POOR_SIGNAL:
                extras["poor_signal"] = value[0]
            elif code in _ESTIMATES:
                extras[_ESTIMATES[code]] = _estimate(value)
            elif powers := _decode_band_powers(code, value):
                waiting_powers = powers
                seconds_passed = round((raw_samples or 0) / MINDWAVE_RATE_HZ)
                lost = max(0, seconds_passed - 1)
                raw_samples = 0
        if waiting_powers:
            yield _band_power_chunk(waiting_powers, lost, extras)
        yield Chunk(np.empty((0, len(band_powers.CHANNELS))))


def _decode_band_powers(code: int, value: bytes) -> list[float] | None:
    """The row's eight powers, or None if it is not a whole row of band powers."""
    width = _INTEGER_POWER_BYTES
    if code == protocol.BAND_POWERS and len(value) == _BAND_COUNT * width:
        return [int.from_bytes(value[start : start + width]) for start in range(0, len(value), width)]
    if code == protocol.FLOAT_BAND_POWERS and len(value) == _FLOAT_POWERS.size:
        return list(_FLOAT_POWERS.unpack(value))
    return None


def _band_power_chunk(powers: list[float], lost: int, extras: dict[str, int | None]) -> Chunk:
    """A gap of `lost` seconds, and then the powers."""
    gap = [[np.nan] * _BAND_COUNT] * lost
    samples = band_powers.as_samples(np.array([*gap, powers]))
    is_poor = (extras["poor_signal"] or 0) > MINDWAVE_MAX_POOR_SIGNAL
    return Chunk(samples, np.full(samples.shape, is_poor), dict(extras))


def _estimate(value: bytes) -> int | None:
    """Attention or meditation, from 1 to 100. The headset sends 0 when it has no estimate."""
    return value[0] or None
