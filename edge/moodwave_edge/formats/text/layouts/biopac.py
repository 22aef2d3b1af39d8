"""The text export of BIOPAC's AcqKnowledge. With all of its optional header, a file starts like this:

rest.acq
2 msec/sample
2 channels
EEG
mV
Digital input
Volts
min,CH1,CH28,
,5000,5000,
0,0.0123,5,
"""

import re

from moodwave_edge.errors import MoodwaveError
from moodwave_edge.formats.text.cells import parse_number
from moodwave_edge.formats.text.file import LINES_TO_SEARCH, Header, Line, TextFile, likeliest_delimiter, split
from moodwave_edge.formats.text.layout import Layout, SignalColumns
from moodwave_edge.formats.triggers import digital_bits
from moodwave_edge.signals.channels import is_eeg_name
from moodwave_edge.signals.recording import Signal
from moodwave_edge.strings import tidy

_INTERVAL = re.compile(r"(?P<number>\d+(?:[.,]\d+)?(?:e[+-]?\d+)?) ?(?P<milli>m?)sec/sample", re.IGNORECASE)
_LINES_TO_SEARCH_FOR_INTERVAL = 8
_CHANNEL_COUNT = re.compile(r"\d+ channels?", re.IGNORECASE)
_HEADINGS = re.compile(
    r"(?:(?P<time_unit>min|sec|millisec|microsec|hrs)[,;\t] *)?CH\d+(?:[,;\t] *CH\d+)*[,;\t ]*", re.IGNORECASE
)
_DISTINCTIVE_TIME_UNITS = ("min", "millisec", "hrs")
_LENGTH = re.compile(r"[1-9]\d{0,11}( samples)?")
_PADDING = ',;\t "'  # what a spreadsheet adds around a line of one cell


def export_layout(text: TextFile) -> Layout | None:
    head = text.head[:LINES_TO_SEARCH]
    interval = _find_interval(head)
    found = _find_headings(head)
    if found is None:
        if interval:
            raise MoodwaveError(f"{text.path} is a BIOPAC export with no row such as `sec,CH1,CH2`. Export it again.")
        return None
    headings_index, time_unit = found
    if not interval and time_unit not in _DISTINCTIVE_TIME_UNITS:
        return None

    line_number, line = head[headings_index]
    delimiter = likeliest_delimiter(line, "\t")
    headings = [cell for cell in split(line, delimiter) if cell]
    first_column = 1 if time_unit else 0
    channel_headings = headings[first_column:]
    count = len(channel_headings)

    described = _names_and_units(head[:headings_index], count)
    names, units = described or (channel_headings, [""] * count)

    lengths = [1] * count
    if headings_index + 1 < len(head):
        next_number, next_line = head[headings_index + 1]
        stated_lengths = _lengths(split(next_line, delimiter), count)
        if stated_lengths is not None:
            lengths = stated_lengths
            line_number = next_number

    rate_hz = _rate_hz(interval) if interval else None
    max_length = max(lengths, default=0)
    signals = []
    for column, (name, unit, length) in enumerate(zip(names, units, lengths, strict=True), first_column):
        own_rate_hz = rate_hz
        if rate_hz and length < max_length - 1:
            own_rate_hz = rate_hz * length / max_length
        is_eeg = is_eeg_name(name) if described else None
        signal = Signal(name, unit, own_rate_hz, is_eeg=is_eeg, aliases=(headings[column],))
        signals.append(SignalColumns(signal, column))
    return Layout(
        format="biopac-text",
        header=Header(line_number, delimiter, headings),
        signals=signals,
        # The times are rounded, and say nothing that the interval does not.
        time_column=0 if time_unit and not rate_hz else None,
        trigger_bits={first_column + index: bit for index, bit in digital_bits(names).items()},
        stated_rate_hz=rate_hz,
    )


def _find_interval(head: list[Line]) -> re.Match[str] | None:
    for _, line in head[:_LINES_TO_SEARCH_FOR_INTERVAL]:
        if match := _INTERVAL.match(line.strip(_PADDING)):
            return match
    return None


def _rate_hz(interval: re.Match[str]) -> float | None:
    interval_s = parse_number(interval["number"])
    if interval["milli"]:
        interval_s *= 1e-3
    return float(f"{1 / interval_s:.6g}") if interval_s else None


def _find_headings(head: list[Line]) -> tuple[int, str] | None:
    """The index in `head` of a line such as `sec,CH1,CH2`, and its unit of time, which is empty if it has none."""
    for index, (_, line) in enumerate(head):
        if match := _HEADINGS.fullmatch(line.strip()):
            return index, (match["time_unit"] or "").lower()
    return None


def _names_and_units(lines_above: list[Line], count: int) -> tuple[list[str], list[str]] | None:
    """The channels' names and units, from the lines after `2 channels`. None if the export has no such line."""
    texts = {number: tidy(line.strip(_PADDING)) for number, line in lines_above}
    count_line = next((number for number, text in texts.items() if _CHANNEL_COUNT.fullmatch(text)), None)
    if count_line is None:
        return None
    descriptions = [text for number, text in texts.items() if number > count_line]
    if len(descriptions) != 2 * count:
        # A unit's line may be blank, and so not among these. Then the lines are found by their numbers.
        descriptions = [texts.get(count_line + 1 + index, "") for index in range(2 * count)]
    return descriptions[::2], descriptions[1::2]


def _lengths(row: list[str], count: int) -> list[int] | None:
    """Each channel's number of samples, if the row holds those. Such a row has no time."""
    cells = [cell for cell in row if cell]
    if len(cells) != count or not all(map(_LENGTH.fullmatch, cells)):
        return None
    return [int(cell.split()[0]) for cell in cells]
