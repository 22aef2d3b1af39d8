"""A file as a source: text or moodwave's own BDF, read as it plays, or any other that the host extra opens."""

import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from moodwave_edge.errors import MoodwaveError, warn
from moodwave_edge.formats.options import ReadOptions
from moodwave_edge.formats.text.file import is_text
from moodwave_edge.signals.recording import Recording
from moodwave_edge.signals.source import Chunk, Source
from moodwave_edge.sources.options import SourceOptions

if TYPE_CHECKING:
    from moodwave_edge.formats.text.reader import TextReader

_REALTIME_STEP_S = 0.1
_CHUNK_SAMPLES = 8192


def open_file(where: str, options: SourceOptions) -> Source:
    path = Path(where).expanduser()
    reading = replace(options.reading, preferred=()) if options.reading.band_powers else options.reading
    if not is_text(path):
        from moodwave_edge.formats.edf.reader import open_own_bdf

        source = open_own_bdf(path, reading) or recording_source(_read_through_host(path, reading))
    elif reading.band_powers:
        from moodwave_edge.formats.text import whole_file
        from moodwave_edge.signals.band_powers import as_band_recording

        source = recording_source(as_band_recording(whole_file.read(path, reading)))
    else:
        from moodwave_edge.formats.text.reader import TextReader

        table = TextReader(path, reading)
        _check(table)
        source = Source(str(path), table.channels, table.rate_hz, lambda: _text_chunks(table))
    return replace(source, chunks=lambda: _paced(source), is_live=True) if options.realtime else source


def recording_source(recording: Recording) -> Source:
    def chunks() -> Iterator[Chunk]:
        return _in_steps(Chunk(recording.samples_uv, recording.no_contact, markers=recording.markers), _CHUNK_SAMPLES)

    _check(recording)
    return Source(recording.name, recording.channels, recording.rate_hz, chunks)


def _check(file: "TextReader | Recording") -> None:
    if file.not_a_waveform:
        raise MoodwaveError(file.not_a_waveform)
    if file.doubt:
        warn(file.doubt)


def _text_chunks(table: "TextReader") -> Iterator[Chunk]:
    """With its gaps as NaN, and in steps, so that a long gap takes no more memory than a short one."""
    position = 0
    for piece in table.pieces():
        end = int(piece.places[-1]) + 1 if len(piece.places) else position
        yield Chunk(piece.samples_uv[:0], markers=piece.markers)
        for start in range(position, end, _CHUNK_SAMPLES):
            samples_uv = np.full((min(_CHUNK_SAMPLES, end - start), len(table.channels)), np.nan)
            no_contact = np.zeros(samples_uv.shape, np.bool_)
            rows = slice(*np.searchsorted(piece.places, (start, start + len(samples_uv))))
            samples_uv[piece.places[rows] - start] = piece.samples_uv[rows]
            if piece.no_contact is not None:
                no_contact[piece.places[rows] - start] = piece.no_contact[rows]
            yield Chunk(samples_uv, no_contact)
        position = end


def _read_through_host(path: Path, options: ReadOptions) -> Recording:
    from importlib.metadata import entry_points

    try:
        for reader in entry_points(group="moodwave_edge.readers"):
            recording: Recording = reader.load()(path, options)
            return recording
    except ModuleNotFoundError:
        pass
    raise MoodwaveError(
        f'{path} is in a format that needs the host extra. In the moodwave folder: pip install ".[host]"'
    )


def _in_steps(chunk: Chunk, step: int) -> Iterator[Chunk]:
    return (chunk.part(start, start + step) for start in range(0, len(chunk.samples_uv) or 1, step))


def _paced(source: Source) -> Iterator[Chunk]:
    started, played = time.monotonic(), 0
    for chunk in source.chunks():
        for piece in _in_steps(chunk, max(1, round(source.rate_hz * _REALTIME_STEP_S))):
            played += len(piece.samples_uv)
            time.sleep(max(0, started + played / source.rate_hz - time.monotonic()))
            yield piece
