"""A recording as CSV: the time in seconds, microvolts with an empty cell for a gap, and the markers."""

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
    names, values = _columns(recording)
    codes = _codes_by_row(recording)
    width = max(map(len, codes.values()), default=0)
    yield f"{_line(['time', *names, *(f'marker{index + 1 if index else str()}' for index in range(width))])}\n".encode()

    # Four decimals are finer than the engine's own step. Band powers may be logarithms.
    form = ",".join(["%.6f", *["%.10g" if recording.band_log else "%.4f"] * len(names)])
    for first in range(0, len(values), _ROWS_AT_ONCE):
        part = values[first : first + _ROWS_AT_ONCE]
        rows = np.column_stack([np.arange(first, first + len(part)) / recording.rate_hz, part]).tolist()
        lines = []
        for index, row in enumerate(rows, first):
            marked = codes.get(index, [])
            ending = f",{_line(marked)}" if marked else ""
            lines.append(f"{(form % tuple(row)).replace('nan', '')}{ending}{',' * (width - len(marked))}\n")
        yield "".join(lines).encode()


def _columns(recording: Recording) -> tuple[list[str], NDArray[np.float64]]:
    """Band powers are named as their loggers name them, so that they are known again."""
    log, channels = recording.band_log, recording.channels
    if log is None:
        return list(channels), recording.samples_uv
    if recording.format == "mindwave":
        names = ["raw (uV)", *log.edges_hz]
    else:
        names = [f"RAW_{name}" for name in channels] + [
            f"{b.title()}_{name}" for name in channels for b in log.edges_hz
        ]
    powers = log.powers.reshape(len(log.powers), -1)
    return [*names, *log.estimates], np.column_stack([recording.samples_uv, powers, *log.estimates.values()])


def _codes_by_row(recording: Recording) -> dict[int, list[str]]:
    codes, last = defaultdict(list), len(recording.samples_uv) - 1
    for t, code in recording.markers:
        codes[min(max(round(t * recording.rate_hz), 0), last)].append(code)
    if outside := sum(not 0 <= marker.t <= recording.duration_s for marker in recording.markers):
        warn(f"{outside} markers lie outside the samples, and are put on the first or last row.")
    return codes


def _line(cells: Sequence[str]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(map(escape_formula, cells))
    return line.getvalue()
