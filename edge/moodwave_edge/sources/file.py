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
    read_options = options.read_options
    if read_options.band_powers:
        read_options = replace(read_options, preferred=())
    source = _file_source(Path(where).expanduser(), read_options)
    if options.realtime:
        return replace(source, chunks=lambda: _in_real_time(source), is_live=True)
    return source


def recording_source(recording: Recording) -> Source:
    """A source that plays a recording from memory."""

    def chunks() -> Iterator[Chunk]:
        whole = Chunk(recording.samples_uv, recording.no_contact, markers=recording.markers)
        return _split(whole, _CHUNK_SAMPLES)

    _check_is_waveform(recording)
    return Source(recording.name, recording.channels, recording.rate_hz, chunks)


def _file_source(path: Path, options: ReadOptions) -> Source:
    """Open the file with the reader for its format. Only that reader is imported."""
    if not is_text(path):
        from moodwave_edge.formats.edf.reader import open_own_bdf

        return open_own_bdf(path, options) or recording_source(_read_through_host(path, options))

    if options.band_powers:
        from moodwave_edge.formats.text import whole_file
        from moodwave_edge.signals.band_powers import as_band_recording

        return recording_source(as_band_recording(whole_file.read(path, options)))

    from moodwave_edge.formats.text.reader import TextReader

    reader = TextReader(path, options)
    _check_is_waveform(reader)
    return Source(str(path), reader.channels, reader.rate_hz, lambda: _text_chunks(reader))


def _check_is_waveform(file: "TextReader | Recording") -> None:
    if file.not_a_waveform:
        raise MoodwaveError(file.not_a_waveform)
    if file.doubt:
        warn(file.doubt)


def _text_chunks(reader: "TextReader") -> Iterator[Chunk]:
    """Yield the samples with NaN in the gaps. Chunks are bounded, so a long gap takes no more memory than a short."""
    position = 0
    for batch in reader.batches():
        indices = batch.sample_indices  # of each row, among the samples of the whole signal
        end = int(indices[-1]) + 1 if len(indices) else position
        yield Chunk(batch.samples_uv[:0], markers=batch.markers)
        for start in range(position, end, _CHUNK_SAMPLES):
            stop = min(start + _CHUNK_SAMPLES, end)
            first_row, end_row = np.searchsorted(indices, (start, stop))
            rows = slice(first_row, end_row)
            indices_in_chunk = indices[rows] - start

            samples_uv = np.full((stop - start, len(reader.channels)), np.nan)
            samples_uv[indices_in_chunk] = batch.samples_uv[rows]
            no_contact = np.zeros(samples_uv.shape, np.bool_)
            if batch.no_contact is not None:
                no_contact[indices_in_chunk] = batch.no_contact[rows]
            yield Chunk(samples_uv, no_contact)
        position = end


def _read_through_host(path: Path, options: ReadOptions) -> Recording:
    """Read the file with the host package's reader. That is an entry point, as the device may not import the host."""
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


def _split(chunk: Chunk, max_samples: int) -> Iterator[Chunk]:
    """Yield the chunk in parts. An empty chunk gives one part, since it may carry markers."""
    for start in range(0, max(1, len(chunk.samples_uv)), max_samples):
        yield chunk.part(start, start + max_samples)


def _in_real_time(source: Source) -> Iterator[Chunk]:
    """Yield the source's samples in short chunks, each when a headset would have sent it."""
    step = max(1, round(source.rate_hz * _REALTIME_STEP_S))
    started = time.monotonic()
    played = 0
    for chunk in source.chunks():
        for part in _split(chunk, step):
            played += len(part.samples_uv)
            due_at = started + played / source.rate_hz
            time.sleep(max(0, due_at - time.monotonic()))
            yield part
