"""Writes a recording as CSV: the time in seconds, microvolts with an empty cell for a gap, and the markers."""

import csv
import io
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.errors import warn
from moodwave_edge.formats.text.cells import escape_formula
from moodwave_edge.signals.recording import Recording

_ROWS_AT_ONCE = 8192


def encode(recording: Recording) -> Iterator[bytes]:
    """The file's bytes, some thousands of rows at a time."""
    names, values = _columns(recording)
    codes_by_row = _codes_by_row(recording)
    # Markers that fall on one row each need a column.
    marker_columns = max(map(len, codes_by_row.values()), default=0)
    marker_names = ["marker" if number == 1 else f"marker{number}" for number in range(1, marker_columns + 1)]
    header = _text_cells(["time", *names, *marker_names])
    yield f"{header}\n".encode()

    # Four decimals are finer than the engine's own step. Band powers may be logarithms.
    value_format = "%.10g" if recording.band_log else "%.4f"
    row_format = ",".join(["%.6f"] + [value_format] * len(names))
    for first in range(0, len(values), _ROWS_AT_ONCE):
        part = values[first : first + _ROWS_AT_ONCE]
        times_s = np.arange(first, first + len(part)) / recording.rate_hz
        lines = []
        for index, row in enumerate(np.column_stack([times_s, part]).tolist(), first):
            numbers = (row_format % tuple(row)).replace("nan", "")
            codes = codes_by_row.get(index, [])
            markers = f",{_text_cells(codes)}" if codes else ""
            empty_cells = "," * (marker_columns - len(codes))
            lines.append(f"{numbers}{markers}{empty_cells}\n")
        yield "".join(lines).encode()


def _columns(recording: Recording) -> tuple[list[str], NDArray[np.float64]]:
    """The headings and the values, shape (rows, columns), without the time and the markers."""
    log = recording.band_log
    if log is None:
        return list(recording.channels), recording.samples_uv
    # Band powers are named as their loggers name them, so that the file is recognised when it is read again.
    if recording.format == "mindwave":
        names = ["raw (uV)", *log.edges_hz]
    else:
        names = [f"RAW_{channel}" for channel in recording.channels]
        for channel in recording.channels:
            names += [f"{band.title()}_{channel}" for band in log.edges_hz]
    powers = log.powers.reshape(len(log.powers), -1)
    values = np.column_stack([recording.samples_uv, powers, *log.estimates.values()])
    return [*names, *log.estimates], values


def _codes_by_row(recording: Recording) -> dict[int, list[str]]:
    codes_by_row = defaultdict(list)
    last_row = len(recording.samples_uv) - 1
    for t, code in recording.markers:
        nearest_row = round(t * recording.rate_hz)
        codes_by_row[min(max(nearest_row, 0), last_row)].append(code)
    outside = sum(not 0 <= marker.t <= recording.duration_s for marker in recording.markers)
    if outside:
        warn(f"{outside} markers lie outside the samples, and are put on the first or last row.")
    return codes_by_row


def _text_cells(cells: Sequence[str]) -> str:
    """The cells joined by commas, and quoted and escaped where they need it."""
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(map(escape_formula, cells))
    return line.getvalue()
