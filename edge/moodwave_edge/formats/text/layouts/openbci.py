"""OpenBCI's text files: those of the GUI in versions 3 to 6, of BrainFlow, and of the Cyton's SD card.

In all of them a row starts with the packet counter, and the EEG channels follow.
"""

import re
from functools import partial
from typing import NamedTuple

from moodwave_edge.errors import MoodwaveError
from moodwave_edge.formats.text.cells import is_value, parse_number
from moodwave_edge.formats.text.file import Header, TextFile, is_comment, likeliest_delimiter, split
from moodwave_edge.formats.text.layout import Layout, SignalColumns
from moodwave_edge.signals.headsets import CYTON_SITES, ads1299_uv_per_count
from moodwave_edge.signals.recording import Signal


class _Board(NamedTuple):
    channels: int
    rate_hz: int


_CYTON = _Board(8, 250)
_CYTON_WITH_DAISY = _Board(16, 125)
_GANGLION = _Board(4, 200)
_BOARDS_BY_BRAINFLOW_WIDTH = {24: _CYTON, 32: _CYTON_WITH_DAISY, 15: _GANGLION}

_SITES_NOTE = "The sites are OpenBCI's default wiring. If yours differs, name them: --channels F3=1,F4=2."
_SD_NOTE = "The card stores no rate or gain. 250 Hz and 24 are assumed; --rate and --unit change them."
_SD_GAIN = 24
_SD_ROW = re.compile(
    r"(?P<counter>[0-9A-F]{2})"
    r"(?P<samples>(?:,[0-9A-F]{6}){8}(?:(?:,[0-9A-F]{6}){8})?)"
    r"(?:,[0-9A-F]{4}){0,3},?",  # the accelerometer
    re.IGNORECASE,
)
_SIGN_BIT = 2**23


def gui_layout(text: TextFile) -> Layout | None:
    comments = "\n".join(line for _, line in text.head[:20] if line.lstrip('"').startswith("%"))
    if "%OpenBCI Raw" not in comments:
        return None
    rate = re.search(r"%Sample Rate\W*(\d+(?:\.\d+)?)", comments)
    lines = [(number, line) for number, line in text.head[:40] if not is_comment(line.lstrip('"'))]
    if len(lines) < 2 or not rate:
        raise MoodwaveError(f"{text.path} is cut off at the start: it has no rate or no samples. Copy it again.")
    (first_number, first_line), (_, second_line) = lines[:2]
    delimiter = likeliest_delimiter(second_line, ",")
    first_row = split(first_line, delimiter)
    second_row = split(second_line, delimiter)

    has_names = not is_value(first_row[0])
    # One of the GUI's own sample files has a row of zeros where the names should be.
    has_header_row = has_names or (len(first_row) > 1 and set(first_row) == {"0"})
    names = _column_numbers(max(len(first_row), len(second_row)))
    if has_names:
        names[: len(first_row)] = first_row

    channels = _gui_channel_count(comments, len(names))
    if not 0 < channels < len(names):
        raise MoodwaveError(f"{text.path} claims {channels} channels, but has {len(names)} columns. Copy it again.")
    time_column, marker_columns = _gui_time_and_markers(names, second_row, channels, has_header_row)
    return Layout(
        format="openbci",
        header=Header(first_number if has_header_row else first_number - 1, delimiter, names),
        signals=_eeg_signals(channels, "uV"),
        time_column=time_column,
        counter_column=_counter_column(channels),
        marker_columns=marker_columns,
        stated_rate_hz=float(rate[1]),
        notes=[_SITES_NOTE] if _is_cyton(channels) else [],
    )


def _gui_channel_count(comments: str, width: int) -> int:
    if stated := re.search(r"%Number of channels\W*(\d{1,3})", comments):
        return int(stated[1])
    # A row holds the counter, the EEG, one to five other values, and perhaps the time.
    for board in (_CYTON_WITH_DAISY, _CYTON):
        if width > 1 + board.channels:
            return board.channels
    return _GANGLION.channels


def _gui_time_and_markers(
    names: list[str], row: list[str], channels: int, has_header_row: bool
) -> tuple[int | None, list[int]]:
    """The time column and the marker columns, which differ between the GUI's versions. `row` is a row of samples."""
    width = len(names)
    clock_columns = [column for column, cell in enumerate(row) if ":" in cell]
    if "Timestamp" in names:
        time_column = names.index("Timestamp")
    elif has_header_row and width > channels + 6:
        # The rows are BrainFlow's, which end in the Unix time and the marker. A formatted time may follow.
        ends_with_marker = not clock_columns and width % 2 == 0
        time_column = width - 2 if ends_with_marker else width - 3
    elif not clock_columns:
        return None, []
    else:
        time_column = clock_columns[0]
        is_marker_mode = time_column == channels + 2  # version 4 then has one value between the EEG and the time
        return time_column, [time_column - 1] if is_marker_mode else []

    marker_column = time_column + 1
    has_markers = marker_column < width and marker_column not in clock_columns
    return time_column, [marker_column] if has_markers else []


def brainflow_layout(text: TextFile) -> Layout | None:
    """BrainFlow writes no header. Its rows are known by their width, their counter and their Unix time."""
    if not text.head:
        return None
    _, first_line = text.head[0]
    delimiter = likeliest_delimiter(first_line, ",")
    cells = split(first_line, delimiter)
    board = _BOARDS_BY_BRAINFLOW_WIDTH.get(len(cells))
    if not board or not all(is_value(cell) and ":" not in cell for cell in cells):
        return None
    time_column = len(cells) - 2
    if parse_number(cells[0]) not in range(256) or not 1e9 < parse_number(cells[time_column]) < 1e10:
        return None
    return Layout(
        format="brainflow",
        header=Header(0, delimiter, _column_numbers(len(cells))),
        signals=_eeg_signals(board.channels, "uV"),
        time_column=time_column,
        counter_column=_counter_column(board.channels),
        marker_columns=[time_column + 1],
        likely_rate_hz=board.rate_hz,
        notes=[_SITES_NOTE] if _is_cyton(board.channels) else [],
    )


def sd_card_layout(text: TextFile) -> Layout | None:
    """The card holds counts in hexadecimal, with no header."""
    matches = [_SD_ROW.fullmatch(line.strip()) for _, line in text.head[:12]]
    channel_counts = [match["samples"].count(",") for match in matches if match]
    if len(channel_counts) < 2:
        return None
    channels = max(channel_counts)
    return Layout(
        format="openbci-sd",
        header=Header(0, ",", _column_numbers(1 + channels)),
        signals=_eeg_signals(channels, "counts", ads1299_uv_per_count(_SD_GAIN)),
        counter_column=0,
        likely_rate_hz=_CYTON.rate_hz,
        rewrite=partial(_sd_row_in_decimal, channels),
        notes=[_SITES_NOTE, _SD_NOTE],
    )


def _sd_row_in_decimal(channels: int, line: str) -> list[str]:
    """The line as a row of decimal numbers, or no row if it is not a sample.

    The lone value below each `%` line is not one. Nor is a damaged row, which the counter then shows as a gap.
    """
    match = _SD_ROW.fullmatch(line.strip())
    if not match or match["samples"].count(",") != channels:
        return []
    cells = match["samples"].removeprefix(",").split(",")
    counts = [(int(cell, 16) ^ _SIGN_BIT) - _SIGN_BIT for cell in cells]  # from 24-bit two's complement
    counter = int(match["counter"], 16)
    return [",".join(map(str, [counter, *counts]))]


def _is_cyton(channels: int) -> bool:
    return channels in (_CYTON.channels, _CYTON_WITH_DAISY.channels)


def _counter_column(channels: int) -> int | None:
    return None if channels == _GANGLION.channels else 0  # a Ganglion counts its packets in another way


def _column_numbers(width: int) -> list[str]:
    """Names for columns that have none: their numbers from 1."""
    return [str(column + 1) for column in range(width)]


def _eeg_signals(channels: int, unit: str, uv_per_count: float | None = None) -> list[SignalColumns]:
    """A Cyton's channels are named by its default wiring. A Ganglion has none, so its channels are numbered."""
    signals = []
    for index in range(channels):
        numbered_name = f"ch{index + 1}"
        name = CYTON_SITES[index] if _is_cyton(channels) else numbered_name
        signal = Signal(name, unit, is_eeg=True, aliases=(f"EXG Channel {index}", numbered_name))
        signals.append(SignalColumns(signal, 1 + index, uv_per_count))
    return signals
