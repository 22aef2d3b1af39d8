"""A plain table, as scripts, spreadsheets and muse-lsl write: a header of names, then a row a sample."""

import re
from dataclasses import replace

from moodwave_edge.errors import MoodwaveError
from moodwave_edge.formats.limits import check_signal_count
from moodwave_edge.formats.options import ReadOptions
from moodwave_edge.formats.text.cells import is_missing, is_value, parse_time, unescape_formula
from moodwave_edge.formats.text.file import LINES_TO_SEARCH, Header, TextFile, delimiters_in, is_comment, split
from moodwave_edge.formats.text.layout import Layout, Track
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
_UNIT = re.compile(r"(.+?) ?[(\[]([^()\[\]]*)[)\]]|(.+?)(?: ?/ ?|[ _])((?:[num]|[^\x00-\x7f]{1,3})?V)")
_WIDE_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")
_COUNTS = ("counts", "count", "raw", "adc", "lsb")
_STATED_RATE = re.compile(r"(?:sampl\w*[ _]?(?:rate|freq\w*)|\bs?rate|\bfs|\bsfreq)\W*(?:hz\W*)?(\d+(?:\.\d+)?)", re.I)


def table(text: TextFile, options: ReadOptions) -> Layout:
    header = text.find_header(_is_above_samples)
    if header is None or _is_a_title(text, header):
        return _without_header(text, options)
    check_signal_count(len(header.names), text.path)
    headings = _with_units_row(text, header)
    names, units = zip(*map(_name_and_unit, headings), strict=True)
    rows = text.rows_below(header, 20)
    times = [i for i, name in enumerate(names) if _TIME.fullmatch(name)]
    times += [i for i, cell in enumerate(rows[0]) if i < len(names) and ":" in cell and is_value(cell)]
    markers = [i for i, name in enumerate(names) if _MARKER.fullmatch(name)]

    titles = " ".join(line for number, line in text.head[:LINES_TO_SEARCH] if number < header.line_number)
    in_heading, in_title = _TIME.fullmatch(names[times[0]]) if times else None, _STATED_RATE.search(titles)
    return Layout(
        format="csv",
        header=replace(header, names=headings),
        tracks=[
            Track(Signal(name, units[i], is_eeg=False if _holds_words(rows, i) and not is_eeg_name(name) else None), i)
            for i, name in enumerate(names)
            if name and i not in (*times[:1], *markers)
        ],
        time=times[0] if times else None,
        markers=markers,
        trigger_bits=digital_bits(names),
        stated_rate_hz=float(in_heading["rate"]) if in_heading and in_heading["rate"] else None,
        likely_rate_hz=float(in_title[1]) if in_title else None,
    )


def _is_a_word(cell: str) -> bool:
    return not is_value(cell) and not is_missing(cell)


def _holds_words(rows: list[list[str]], column: int) -> bool:
    cells = [row[column] for row in rows if len(row) > column]
    return sum(map(_is_a_word, cells)) > sum(map(is_value, cells))


def _is_above_samples(names: list[str], rows: list[list[str]]) -> bool:
    """A header holds words, and the row below it starts the values. Channels may be named by whole numbers."""
    rows = [row for row in rows if not all(map(is_missing, row))]
    if not rows or not any(map(is_value, rows[0])) or all(map(is_missing, names)):
        return False
    if any(map(is_value, names)):
        numbers = [name for name in names if is_value(name)]
        if not (_TIME.fullmatch(tidy(names[0])) and len(numbers) > 1 and all(map(str.isdecimal, numbers))):
            return False
    # Lines such as `Subject,3` may stand between a title and the true header.
    if any(len(row) > 1 and all(_is_a_word(cell) or not cell for cell in row) and row != names for row in rows):
        return False
    return any(len(row) <= len(names) or not any(row[len(names) :]) for row in rows)


def _is_a_title(text: TextFile, header: Header) -> bool:
    """One cell, above rows that have several."""
    rows = [row[0] for row in text.rows_below(header, 5) if row]
    return len(header.names) == 1 and all(delimiters_in(row) and not is_value(row) for row in rows)


def _with_units_row(text: TextFile, header: Header) -> list[str]:
    """If the row above the samples holds units, the names are in the row above that."""
    units = [tidy(cell).strip("()[]") for cell in header.names]
    known = [microvolts_per(unit) or re.fullmatch(_TIME_UNIT, unit, re.I) or unit.lower() in _COUNTS for unit in units]
    above = [line for number, line in text.head[:LINES_TO_SEARCH] if number < header.line_number]
    names = split(above[-1], header.delimiter) if above else []
    says_unit = any(microvolts_per(unit) for unit in units) or all(
        k or u.lower().startswith("unit") for k, u in zip(known, units, strict=True)
    )
    if not says_unit or len(names) != len(units) or any(map(is_value, names)):
        return header.names
    return [f"{name} ({unit})" if ok else name for name, unit, ok in zip(names, units, known, strict=True)]


def _name_and_unit(heading: str) -> tuple[str, str]:
    """`Fp1 (mV)` is Fp1, in millivolts."""
    heading = unescape_formula(tidy(heading)).lstrip("#% ").translate(_WIDE_BRACKETS)
    if match := _UNIT.fullmatch(heading):
        name, unit = match[1] or match[3], match[2] or match[4] or ""
        if microvolts_per(unit) or unit.lower() in _COUNTS or _TIME.fullmatch(name):
            return name, unit
    return heading, ""


def _without_header(text: TextFile, options: ReadOptions) -> Layout:
    """Only the user can say what bare columns are."""
    lines = [line for line in text.head[:LINES_TO_SEARCH] if not is_comment(line[1])]
    rows = [
        (number, split(line, delimiter), delimiter)
        for number, line in lines
        for delimiter in delimiters_in(line)[:1] or " "
    ]
    rows = [row for row in rows if any(row[1]) and not any(map(_is_a_word, row[1]))]
    if len(rows) < 2:
        raise MoodwaveError(
            f"{text.path} is not a recording: its first {LINES_TO_SEARCH} lines have no row of channel names with "
            "samples below. A CSV starts like `time,Fp1,Fp2`, and has a row a sample."
        )
    number, cells, delimiter = rows[0]
    width = max(index for index, cell in enumerate(cells) if cell) + 1
    check_signal_count(width, text.path)
    if not (options.channels or options.rate_hz):
        raise MoodwaveError(
            f"{text.path}, line {number}: the samples have no row of channel names above them. Add one such as "
            "`time,Fp1,Fp2`; or pass --rate, and name the columns in order with --channels."
        )
    firsts = [parse_time(row[0]) for _, row, _ in rows]
    is_timed = width > 1 and len(firsts) > 20 and firsts == sorted(firsts) and firsts[0] < firsts[-1]
    names = [f"ch{index + 1}" for index in range(width - is_timed)]
    tracks = [Track(Signal(name), index + is_timed) for index, name in enumerate(names)]
    own_keys = {*names, *(name[2:] for name in names)}
    if len(options.channels) == len(names) and not any("=" in n or name_key(n) in own_keys for n in options.channels):
        tracks = [t._replace(signal=Signal(name)) for t, name in zip(tracks, options.channels, strict=True)]
    layout = Layout("csv", Header(number - 1, delimiter, ["time"] * is_timed + names), tracks)
    return replace(layout, time=0) if is_timed else layout
