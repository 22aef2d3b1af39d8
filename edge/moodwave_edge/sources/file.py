"""A file as a source: a CSV, read as it plays, or with the host extra any recording that the host can open."""

import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from moodwave_edge.channels import Selection
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.recording import Recording
from moodwave_edge.sources.source import Block, Source, SourceOptions
from moodwave_edge.tables.signal_table import SignalTable
from moodwave_edge.tables.text import is_text

_REALTIME_STEP_S = 0.1
_BLOCK_SAMPLES = 8192


def open_file(where: str, options: SourceOptions) -> Source:
    path = Path(where).expanduser()
    selection = Selection(preferred=options.needed_channels)
    if is_text(path):
        table = SignalTable(path, selection, options.rate_hz, options.unit)
        source = Source(str(path), table.channels, table.rate_hz, lambda: (Block(piece) for piece, _ in table.pieces()))
    else:
        source = recording_source(_read_through_host(path, selection, options))
    return replace(source, blocks=lambda: _paced(source)) if options.realtime else source


def recording_source(recording: Recording) -> Source:
    def blocks() -> Iterator[Block]:
        for start in range(0, len(recording.samples_uv), _BLOCK_SAMPLES):
            yield Block(recording.samples_uv[start : start + _BLOCK_SAMPLES])

    return Source(recording.name, recording.channels, recording.rate_hz, blocks)


def _read_through_host(path: Path, selection: Selection, options: SourceOptions) -> Recording:
    from importlib.metadata import entry_points

    try:
        for reader in entry_points(group="moodwave_edge.readers"):
            recording: Recording = reader.load()(path, selection, options.rate_hz, options.unit)
            return recording
    except ModuleNotFoundError:
        pass
    raise MoodwaveError(
        f'{path} is not a CSV, and other formats need the host extra. In the moodwave folder: pip install ".[host]"'
    )


def _paced(source: Source) -> Iterator[Block]:
    step = max(1, round(source.rate_hz * _REALTIME_STEP_S))
    started, played = time.monotonic(), 0
    for block in source.blocks():
        for start in range(0, len(block.samples_uv), step):
            piece = block.samples_uv[start : start + step]
            played += len(piece)
            time.sleep(max(0, started + played / source.rate_hz - time.monotonic()))
            yield Block(piece)
