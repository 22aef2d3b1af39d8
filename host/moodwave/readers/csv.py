"""Plain CSV and muse-lsl's CSV. The parsing is the device's, so a file reads the same on both."""

from pathlib import Path

import numpy as np

from moodwave_edge.channels import Selection
from moodwave_edge.recording import Recording
from moodwave_edge.tables.signal_table import SignalTable
from moodwave_edge.tables.text import is_text


def recognises(path: Path) -> bool:
    return is_text(path)


def read(path: Path, selection: Selection, rate_hz: float | None, unit: str | None) -> Recording:
    table = SignalTable(path, selection, rate_hz, unit)
    pieces = list(table.pieces())
    return Recording(
        channels=table.channels,
        rate_hz=table.rate_hz,
        samples_uv=np.concatenate([np.empty((0, len(table.channels))), *(samples for samples, _ in pieces)]),
        markers=tuple(marker for _, markers in pieces for marker in markers),
        format="csv",
        name=str(path),
        left_out=table.left_out,
    )
