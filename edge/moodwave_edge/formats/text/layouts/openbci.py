"""OpenBCI's files: the GUI's text of versions 3 to 6, BrainFlow's table, and the Cyton's SD card."""

import re
from typing import NamedTuple

from moodwave_edge.errors import MoodwaveError
from moodwave_edge.formats.text.cells import is_value, parse_number
from moodwave_edge.formats.text.file import Header, TextFile, delimiters_in, is_comment, split
from moodwave_edge.formats.text.layout import Layout, Track
from moodwave_edge.signals.headsets import CYTON_SITES, ads1299_uv_per_count
from moodwave_edge.signals.recording import Signal

_SITES_NOTE = "The sites are OpenBCI's default wiring. If yours differs, name them: --channels F3=1,F4=2."
_SD_ROW = re.compile(r"[0-9A-F]{2}((?:,[0-9A-F]{6}){8}(?:(?:,[0-9A-F]{6}){8})?)(?:,[0-9A-F]{4}){0,3},?", re.IGNORECASE)


class _Board(NamedTuple):
    channels: int
    rate_hz: int


_BOARDS_BY_WIDTH = {24: _Board(8, 250), 32: _Board(16, 125), 15: _Board(4, 200)}  # Cyton, with Daisy, and Ganglion


def gui(text: TextFile) -> Layout | None:
    comments = "\n".join(line for _, line in text.head[:20] if line.lstrip('"').startswith("%"))
    if "%OpenBCI Raw" not in comments:
        return None
    rate = re.search(r"%Sample Rate\W*(\d+(?:\.\d+)?)", comments)
    lines = [line for line in text.head[:40] if not is_comment(line[1].lstrip('"'))]
    if len(lines) < 2 or not rate:
        raise MoodwaveError(f"{text.path} is cut off at the start: it has no rate or no samples. Copy it again.")
    delimiter = [*delimiters_in(lines[1][1]), ","][0]
    first, second = (split(line, delimiter) for _, line in lines[:2])
    # One of the GUI's own samples has a row of zeros where the names should be.
    has_names = not is_value(first[0]) or (len(first) > 1 and set(first) == {"0"})
    width, clocks = max(len(first), len(second)), [i for i, cell in enumerate(second) if ":" in cell]
    names = [*first] if not is_value(first[0]) else []
    names += [f"{column + 1}" for column in range(len(names), width)]

    if stated := re.search(r"%Number of channels\W*(\d{1,3})", comments):
        channels = int(stated[1])
    else:  # the index, the EEG, one to five other values, and perhaps the time
        channels = 16 if width > 17 else 8 if width > 9 else 4
    if not 0 < channels < len(names):
        raise MoodwaveError(f"{text.path} claims {channels} channels, but has {len(names)} columns. Copy it again.")
    time, markers = clocks[0] if clocks else None, []
    if "Timestamp" in names or (has_names and width > channels + 6):
        time = names.index("Timestamp") if "Timestamp" in names else width - 3 + (not clocks and width % 2 == 0)
        markers = [column for column in (time + 1,) if column < width and column not in clocks]
    elif time == channels + 2:
        markers = [time - 1]  # version 4 in marker mode
    return Layout(
        format="openbci",
        header=Header(lines[0][0] - (not has_names), delimiter, names),
        tracks=_tracks(channels, "uV"),
        time=time,
        counter=0 if channels != 4 else None,  # a Ganglion counts its packets in another way
        markers=markers,
        stated_rate_hz=float(rate[1]),
        notes=[_SITES_NOTE] * (channels in (8, 16)),
    )


def brainflow(text: TextFile) -> Layout | None:
    if not text.head:
        return None
    delimiter = [*delimiters_in(text.head[0][1]), ","][0]
    cells = split(text.head[0][1], delimiter)
    board = _BOARDS_BY_WIDTH.get(len(cells))
    if not board or not all(is_value(cell) and ":" not in cell for cell in cells):
        return None
    if parse_number(cells[0]) not in range(256) or not 1e9 < parse_number(cells[-2]) < 1e10:
        return None
    return Layout(
        format="brainflow",
        header=Header(0, delimiter, [f"{column + 1}" for column in range(len(cells))]),
        tracks=_tracks(board.channels, "uV"),
        time=len(cells) - 2,
        counter=0 if board.channels != 4 else None,
        markers=[len(cells) - 1],
        likely_rate_hz=board.rate_hz,
        notes=[_SITES_NOTE] * (board.channels != 4),
    )


def sd_card(text: TextFile) -> Layout | None:
    rows = [match for _, line in text.head[:12] if (match := _SD_ROW.fullmatch(line.strip()))]
    if len(rows) < 2:
        return None
    channels = max(match[1].count(",") for match in rows)

    def in_decimal(line: str) -> list[str]:
        """The lone value below each `%` line is no sample. Nor is a damaged row, which the counter makes a gap."""
        match = _SD_ROW.fullmatch(line.strip())
        if not match or match[1].count(",") != channels:
            return []
        counts = ((int(cell, 16) ^ 2**23) - 2**23 for cell in match[1][1:].split(","))
        return [",".join(map(str, [int(match[0][:2], 16), *counts]))]

    return Layout(
        format="openbci-sd",
        header=Header(0, ",", [f"{column + 1}" for column in range(channels + 1)]),
        tracks=[track._replace(uv_per_count=ads1299_uv_per_count(24)) for track in _tracks(channels, "counts")],
        counter=0,
        likely_rate_hz=250,
        rewrite=in_decimal,
        notes=[
            _SITES_NOTE,
            "The card stores no rate or gain. 250 Hz and 24 are assumed; --rate and --unit change them.",
        ],
    )


def _tracks(channels: int, unit: str) -> list[Track]:
    """A Ganglion has no default wiring."""
    names = CYTON_SITES[:channels] if channels in (8, 16) else [f"ch{index + 1}" for index in range(channels)]
    return [
        Track(Signal(name, unit, is_eeg=True, aliases=(f"EXG Channel {index}", f"ch{index + 1}")), index + 1)
        for index, name in enumerate(names)
    ]
