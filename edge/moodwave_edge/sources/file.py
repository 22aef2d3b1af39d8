"""A file as a source: a text recording, read as it plays, or with the host extra any that the host can open."""

import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from moodwave_edge.errors import MoodwaveError, warn
from moodwave_edge.recording import Recording
from moodwave_edge.selection import ReadOptions
from moodwave_edge.sources.source import Block, Source, SourceOptions
from moodwave_edge.tables.signal_table import SignalTable
from moodwave_edge.tables.text import is_text

_REALTIME_STEP_S = 0.1
_BLOCK_SAMPLES = 8192


def open_file(where: str, options: SourceOptions) -> Source:
    path = Path(where).expanduser()
    if is_text(path):
        table = SignalTable(path, options.reading)
        _check(table)
        source = Source(str(path), table.channels, table.rate_hz, lambda: _table_blocks(table))
    else:
        source = recording_source(_read_through_host(path, options.reading))
    return replace(source, blocks=lambda: _paced(source)) if options.realtime else source


def recording_source(recording: Recording) -> Source:
    def blocks() -> Iterator[Block]:
        return _in_steps(Block(recording.samples_uv, recording.no_contact, markers=recording.markers), _BLOCK_SAMPLES)

    _check(recording)
    return Source(recording.name, recording.channels, recording.rate_hz, blocks)


def _check(file: SignalTable | Recording) -> None:
    if file.not_a_waveform:
        raise MoodwaveError(file.not_a_waveform)
    if file.doubt:
        warn(file.doubt)


def _table_blocks(table: SignalTable) -> Iterator[Block]:
    """With its gaps as NaN, and in steps, so that a long gap takes no more memory than a short one."""
    position = 0
    for piece in table.pieces():
        end = int(piece.places[-1]) + 1 if len(piece.places) else position
        yield Block(piece.samples_uv[:0], markers=piece.markers)
        for start in range(position, end, _BLOCK_SAMPLES):
            samples_uv = np.full((min(_BLOCK_SAMPLES, end - start), len(table.channels)), np.nan)
            no_contact = np.zeros(samples_uv.shape, np.bool_)
            rows = slice(*np.searchsorted(piece.places, (start, start + len(samples_uv))))
            samples_uv[piece.places[rows] - start] = piece.samples_uv[rows]
            if piece.no_contact is not None:
                no_contact[piece.places[rows] - start] = piece.no_contact[rows]
            yield Block(samples_uv, no_contact)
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
        f'{path} is not a CSV, and other formats need the host extra. In the moodwave folder: pip install ".[host]"'
    )


def _in_steps(block: Block, step: int) -> Iterator[Block]:
    for start in range(0, len(block.samples_uv) or 1, step):
        rows = slice(start, start + step)
        no_contact = None if block.no_contact is None else block.no_contact[rows]
        yield Block(block.samples_uv[rows], no_contact, markers=() if start else block.markers)


def _paced(source: Source) -> Iterator[Block]:
    started, played = time.monotonic(), 0
    for block in source.blocks():
        for piece in _in_steps(block, max(1, round(source.rate_hz * _REALTIME_STEP_S))):
            played += len(piece.samples_uv)
            time.sleep(max(0, started + played / source.rate_hz - time.monotonic()))
            yield piece
