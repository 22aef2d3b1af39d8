"""Plain delimited text, as scripts, spreadsheets and muse-lsl write it: a header, then a row for each sample."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from moodwave_edge.errors import MoodwaveError
from moodwave_edge.formats.limits import check_signal_count
from moodwave_edge.formats.options import ReadOptions
from moodwave_edge.formats.text.cells import is_missing, is_value, parse_time, unescape_formula
from moodwave_edge.formats.text.file import (
    LINES_TO_SEARCH,
    Header,
    TextFile,
    delimiters_in,
    is_comment,
    likeliest_delimiter,
    split,
)
from moodwave_edge.formats.text.layout import Layout, SignalColumns
from moodwave_edge.formats.triggers import digital_bits
from moodwave_edge.signals.channels import is_eeg_name, name_key
from moodwave_edge.signals.recording import Signal
from moodwave_edge.signals.units import microvolts_per
from moodwave_edge.strings import tidy

_TIME_UNIT = r"([mnuµμ]|milli|micro|nano)?(s|secs?|seconds?)|millis|micros|min|minutes|(h+:)?m+:s+([.,][0fs]+)?"
_TIME = re.compile(
    rf"(t|times?|(unix|lsl|device)?[ _]?time[ _]?stamps?|(date|unix|elapsed)[ _]?time|elapsed|zeit|temps|tiempo|tempo)"
    rf"[ _/]?({_TIME_UNIT})?(: ?(?P<rate>\d+(\.\d+)?) ?Hz)?|ms|msec|milliseconds|millis|secs?|seconds?",
    re.IGNORECASE,
)
_MARKER = re.compile(
    r"(marker|trigger|event|stim|sti|annotation)s?[ _]?(\d*|id|code|channel)|tag ?event", re.IGNORECASE
)
_NAME_AND_UNIT = re.compile(
    r"(.+?) ?[(\[]([^()\[\]]*)[)\]]"  # `Fp1 (mV)` or `Fp1 [mV]`
    r"|(.+?)(?: ?/ ?|[ _])((?:[num]|[^\x00-\x7f]{1,3})?V)"  # `Fp1/mV` or `Fp1_mV`
)
_WIDE_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")
_UNITS_OF_COUNTS = ("counts", "count", "raw", "adc", "lsb")
_RATE_IN_TITLE = re.compile(
    r"(?:sampl\w*[ _]?(?:rate|freq\w*)|\bs?rate|\bfs|\bsfreq)\W*(?:hz\W*)?(?P<rate>\d+(?:\.\d+)?)", re.IGNORECASE
)
_ROWS_TO_JUDGE_COLUMNS = 20
_ROWS_TO_JUDGE_TITLE = 5


class _BareRow(NamedTuple):
    """A row of values in a file that has no header."""

    line_number: int
    cells: list[str]
    delimiter: str


def layout_of(text: TextFile, options: ReadOptions) -> Layout:
    """The layout of any file that no program's own layout claims first. Raises MoodwaveError if it is no recording."""
    header = text.find_header(_is_above_samples)
    if header is None or _is_a_title(text, header):
        return _layout_without_header(text, options)
    check_signal_count(len(header.names), text.path)
    titles = [line for number, line in text.head[:LINES_TO_SEARCH] if number < header.line_number]
    headings = _headings(header, titles)
    names, units = zip(*map(_name_and_unit, headings), strict=True)
    rows = text.first_rows(header, _ROWS_TO_JUDGE_COLUMNS)
    time_column = _time_column(names, rows[0])
    marker_columns = [column for column, name in enumerate(names) if _MARKER.fullmatch(name)]

    signals = []
    for column, (name, unit) in enumerate(zip(names, units, strict=True)):
        if name and column != time_column and column not in marker_columns:
            is_text_column = _holds_words(rows, column) and not is_eeg_name(name)
            signal = Signal(name, unit, is_eeg=False if is_text_column else None)
            signals.append(SignalColumns(signal, column))
    time_heading = None if time_column is None else _TIME.fullmatch(names[time_column])
    return Layout(
        format="csv",
        header=replace(header, names=headings),
        signals=signals,
        time_column=time_column,
        marker_columns=marker_columns,
        trigger_bits=digital_bits(names),
        stated_rate_hz=_rate_in(time_heading),  # OpenViBE writes `Time:512Hz`
        likely_rate_hz=_rate_in(_RATE_IN_TITLE.search(" ".join(titles))),
    )


def _rate_in(match: re.Match[str] | None) -> float | None:
    return float(match["rate"]) if match and match["rate"] else None


def _time_column(names: tuple[str, ...], first_row: list[str]) -> int | None:
    """The first column that is named as a time, or else the first that holds a clock time."""
    for column, name in enumerate(names):
        if _TIME.fullmatch(name):
            return column
    for column, cell in enumerate(first_row[: len(names)]):
        if ":" in cell and is_value(cell):
            return column
    return None


def _is_a_word(cell: str) -> bool:
    return not is_value(cell) and not is_missing(cell)


def _holds_words(rows: list[list[str]], column: int) -> bool:
    cells = [row[column] for row in rows if len(row) > column]
    return sum(map(_is_a_word, cells)) > sum(map(is_value, cells))


def _is_above_samples(names: list[str], rows: list[list[str]]) -> bool:
    """Whether a line is the header: it holds names, and the rows below it hold values."""
    rows = [row for row in rows if not all(map(is_missing, row))]
    if not rows or not any(map(is_value, rows[0])):
        return False
    if not _may_be_names(names):
        return False
    # Lines such as `Subject,3` may stand between a title and the true header, which is then among the rows.
    if any(row != names and _is_a_row_of_words(row) for row in rows):
        return False
    rows_too_wide = [row for row in rows if any(row[len(names) :])]
    return len(rows_too_wide) < len(rows)


def _may_be_names(cells: list[str]) -> bool:
    """Names are words. After a time column, two or more channels may also be named by whole numbers."""
    if all(map(is_missing, cells)):
        return False
    numbers = [cell for cell in cells if is_value(cell)]
    if not numbers:
        return True
    return bool(_TIME.fullmatch(tidy(cells[0]))) and len(numbers) > 1 and all(map(str.isdecimal, numbers))


def _is_a_row_of_words(row: list[str]) -> bool:
    return len(row) > 1 and all(_is_a_word(cell) for cell in row if cell)


def _is_a_title(text: TextFile, header: Header) -> bool:
    """Whether the supposed header is one cell, above rows that have several."""
    if len(header.names) != 1:
        return False
    first_cells = [row[0] for row in text.first_rows(header, _ROWS_TO_JUDGE_TITLE) if row]
    return all(delimiters_in(cell) and not is_value(cell) for cell in first_cells)


def _headings(header: Header, lines_above: list[str]) -> list[str]:
    """The columns' headings. If the row above the samples holds units, they are joined to the names above that."""
    units = [tidy(cell).strip("()[]") for cell in header.names]
    has_voltage = any(map(microvolts_per, units))
    is_units_row = has_voltage or all(_is_a_unit(unit) or unit.lower().startswith("unit") for unit in units)
    names = split(lines_above[-1], header.delimiter) if lines_above else []
    if not is_units_row or len(names) != len(units) or any(map(is_value, names)):
        return header.names
    return [f"{name} ({unit})" if _is_a_unit(unit) else name for name, unit in zip(names, units, strict=True)]


def _is_a_unit(text: str) -> bool:
    return _is_a_unit_of_samples(text) or bool(re.fullmatch(_TIME_UNIT, text, re.IGNORECASE))


def _is_a_unit_of_samples(text: str) -> bool:
    return bool(microvolts_per(text)) or text.lower() in _UNITS_OF_COUNTS


def _name_and_unit(heading: str) -> tuple[str, str]:
    """Split a heading such as `Fp1 (mV)`. The unit is empty if the heading has none that is known."""
    heading = unescape_formula(tidy(heading))
    heading = heading.lstrip("#% ").translate(_WIDE_BRACKETS)
    if match := _NAME_AND_UNIT.fullmatch(heading):
        name = match[1] or match[3]
        unit = match[2] or match[4] or ""
        if _is_a_unit_of_samples(unit) or _TIME.fullmatch(name):
            return name, unit
    return heading, ""


def _layout_without_header(text: TextFile, options: ReadOptions) -> Layout:
    """The layout of bare columns of numbers, which are read only if the user says something about them."""
    rows = _bare_rows(text)
    if len(rows) < 2:
        raise MoodwaveError(
            f"{text.path} is not a recording: its first {LINES_TO_SEARCH} lines have no row of channel names with "
            "samples below. A CSV starts like `time,Fp1,Fp2`, and has a row a sample."
        )
    first = rows[0]
    width = max(column for column, cell in enumerate(first.cells) if cell) + 1
    check_signal_count(width, text.path)
    if not (options.channels or options.rate_hz):
        raise MoodwaveError(
            f"{text.path}, line {first.line_number}: the samples have no row of channel names above them. Add one such "
            "as `time,Fp1,Fp2`; or pass --rate, and name the columns in order with --channels."
        )

    first_values = [parse_time(row.cells[0]) for row in rows]
    has_time = width > 1 and _rises_like_time(first_values)
    first_column = 1 if has_time else 0
    numbered_names = [f"ch{index + 1}" for index in range(width - first_column)]
    names = options.channels if _are_new_names(options.channels, numbered_names) else numbered_names
    headings = ["time", *numbered_names] if has_time else numbered_names
    return Layout(
        format="csv",
        header=Header(first.line_number - 1, first.delimiter, headings),
        signals=[SignalColumns(Signal(name), column) for column, name in enumerate(names, first_column)],
        time_column=0 if has_time else None,
    )


def _bare_rows(text: TextFile) -> list[_BareRow]:
    """Those of the first lines that hold no words."""
    rows = []
    for number, line in text.head[:LINES_TO_SEARCH]:
        if is_comment(line):
            continue
        delimiter = likeliest_delimiter(line, " ")
        cells = split(line, delimiter)
        if any(cells) and not any(map(_is_a_word, cells)):
            rows.append(_BareRow(number, cells, delimiter))
    return rows


def _rises_like_time(values: list[float]) -> bool:
    return len(values) > _ROWS_TO_JUDGE_COLUMNS and values == sorted(values) and values[0] < values[-1]


def _are_new_names(requested: Sequence[str], numbered_names: list[str]) -> bool:
    """Whether --channels names all the columns in order, and does not choose among them as `ch2`, `2` or `F3=2`."""
    if len(requested) != len(numbered_names):
        return False
    numbers = [name.removeprefix("ch") for name in numbered_names]
    existing_keys = {*numbered_names, *numbers}
    return not any("=" in request or name_key(request) in existing_keys for request in requested)
