"""XDF, as Lab Streaming Layer's recorder writes it, through pyxdf."""

import io
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO
from xml.etree import ElementTree

import numpy as np
import pyxdf

from moodwave.formats.builder import Floats, RecordingBuilder, damaged, translating_errors
from moodwave_edge.errors import MoodwaveError, warn
from moodwave_edge.formats.limits import check_signal_count, check_size
from moodwave_edge.formats.options import ReadOptions
from moodwave_edge.formats.text.cells import marker_code
from moodwave_edge.formats.text.timebase import GapFinder, nominal_rate
from moodwave_edge.signals.channels import eeg_indices, name_key
from moodwave_edge.signals.recording import Marker, Recording, Signal
from moodwave_edge.strings import listing, tidy

_KIND = "XDF"
_STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET, _STREAM_FOOTER = 2, 3, 4, 6
_LONGEST_HEADER = 2**22


@dataclass
class _Stream:
    info: ElementTree.Element
    width: int
    rate_hz: float
    samples: int = 0
    chunks: list[tuple[int, int]] = field(default_factory=list)
    """Where each starts and ends in the file."""

    def says(self, key: str) -> str:
        return tidy(self.info.findtext(key) or "")

    @property
    def is_markers(self) -> bool:
        is_text = self.says("channel_format") == "string"
        return "marker" in self.says("type").lower() or is_text or (not self.rate_hz and self.width == 1)

    @property
    def signals(self) -> list[Signal]:
        described = [*self.info.findall("desc/channels/channel"), *[ElementTree.Element("")] * self.width][: self.width]
        signals = []
        for number, channel in enumerate(described, 1):
            label, unit, kind = (tidy(channel.findtext(key) or "") for key in ("label", "unit", "type"))
            is_eeg = None if kind.upper() in ("", "EEG") else False
            signals.append(Signal(label or f"ch{number}", unit, self.rate_hz, self.samples, is_eeg))
        return signals


def read(path: Path, options: ReadOptions) -> Recording:
    with path.open("rb") as file:
        with translating_errors(path, _KIND, "pyxdf"):
            streams, is_whole = _survey(path, file)
        if not is_whole:
            warn(f"{path} is cut short or damaged. What comes before that is read.")
        eeg = _choose(path, streams, options)
        builder = RecordingBuilder(path, eeg.signals, options)
        check_size(eeg.samples * eeg.width, path)
        loaded = _load(path, file, eeg)
        events = [_load(path, file, stream) for stream in streams if stream.is_markers and stream.samples]

    stamps_s = loaded["time_stamps"]
    if len(stamps_s) != eeg.samples or not np.isfinite(stamps_s).all():
        raise damaged(path, _KIND, "some of its samples or their times cannot be read")
    # A headset's clock is seldom its nominal rate, and against that every sample would seem late.
    true_hz = nominal_rate(np.diff(stamps_s[: 2**16])) or eeg.rate_hz
    finder = GapFinder(true_hz)
    lost = np.concatenate([finder.lost_before(stamps_s[at : at + 8192]) for at in range(0, len(stamps_s), 8192)])
    samples_uv = builder.with_gaps(builder.microvolts(lambda place: loaded["time_series"][:, place]), lost)

    seconds = (np.arange(len(lost)) + np.cumsum(lost)) / builder.rate_hz
    markers = [marker for stream in events for marker in _markers(stream, np.maximum.accumulate(stamps_s), seconds)]
    notes = [f"The stream claims {eeg.rate_hz:g} Hz, which is used, but its times give {true_hz:.4g} Hz."]
    return builder.recording("xdf", samples_uv, markers, notes if abs(true_hz / eeg.rate_hz - 1) > 0.01 else [])


def _survey(path: Path, file: BinaryIO) -> tuple[list[_Stream], bool]:
    """The streams, as far as the chunks hold what they claim. pyxdf would allocate first and find out later."""

    def length() -> int:
        width = int.from_bytes(file.read(1))
        return int.from_bytes(file.read(width), "little") if width in (1, 4, 8) else -1

    streams: dict[bytes, _Stream] = {}
    start, size = file.seek(4), path.stat().st_size
    while start < size:
        chunk_bytes = length()
        end, tag, key = file.tell() + chunk_bytes, int.from_bytes(file.read(2), "little"), file.read(4)
        if chunk_bytes < 2 or end > size or (tag == _STREAM_HEADER and not 6 < chunk_bytes < _LONGEST_HEADER):
            break
        if tag == _STREAM_HEADER:
            info = ElementTree.fromstring(file.read(chunk_bytes - 6).decode(errors="replace"))
            streams[key] = _Stream(
                info, int(info.findtext("channel_count", "")), float(info.findtext("nominal_srate", ""))
            )
            check_signal_count(streams[key].width, path)
        elif tag == _SAMPLES:
            count = length()
            if key not in streams or not 0 <= count * (max(0, streams[key].width) + 1) <= chunk_bytes:
                break
            streams[key].samples += count
        if tag in (_STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET, _STREAM_FOOTER) and key in streams:
            streams[key].chunks.append((start, end))
        start = file.seek(end)
    return list(streams.values()), start == size


def _choose(path: Path, streams: list[_Stream], options: ReadOptions) -> _Stream:
    """The stream with the channels that were asked for, or else the largest of type EEG."""
    wanted = {name_key(part) for wish in (*options.channels, *options.preferred) for part in wish.split("=")}

    def merit(stream: _Stream) -> tuple[int, bool, int]:
        names = [signal.name for signal in stream.signals]
        size = stream.samples * len(eeg_indices(names))
        return len(wanted & set(map(name_key, names))), stream.says("type").upper() in ("EEG", "EXG"), size

    sampled = [stream for stream in streams if stream.samples and stream.rate_hz > 0 and not stream.is_markers]
    candidates = [stream for stream in sampled if any(merit(stream)[:2]) or options.channels]
    if not candidates:
        found = [
            f"{stream.says('name')[:20]} ({stream.says('type') if stream.samples else 'empty'})" for stream in streams
        ]
        raise MoodwaveError(
            f"{path} has no stream of type EEG with samples at a steady rate. It has {listing(found) or 'none'}. "
            "To read another, name its channels with --channels."
        )
    best = max(candidates, key=merit)
    if sum(merit(stream)[:2] == merit(best)[:2] for stream in candidates) > 1:
        warn(f"{path} has several EEG streams, and {best.says('name')} is read. --channels can name another's.")
    return best


def _load(path: Path, file: BinaryIO, stream: _Stream) -> Any:
    content = io.BytesIO()
    content.write(b"XDF:")
    for start, end in stream.chunks:
        file.seek(start)
        content.write(file.read(end - start))
    content.seek(0)
    with translating_errors(path, _KIND, "pyxdf"):
        # pyxdf's own smoothing of the stamps would hide any loss of under 500 samples.
        (loaded,), _ = pyxdf.load_xdf(content, dejitter_timestamps=False)
    return loaded


def _markers(stream: Any, stamps_s: Floats, seconds: Floats) -> list[Marker]:
    """Each is placed among the samples by its stamp. One from before or after them keeps its distance."""
    times = stream["time_stamps"]
    placed = np.interp(times, stamps_s, seconds) + times - np.clip(times, stamps_s[0], stamps_s[-1])
    codes = (marker_code(tidy(" ".join(map(str, row)))) for row in stream["time_series"])
    return [
        Marker(round(t, 6), code) for t, code in zip(placed.tolist(), codes, strict=True) if code and np.isfinite(t)
    ]
