"""The cells of a table: numbers, time stamps and markers."""

import math
import re
import unicodedata
from collections.abc import Iterable
from datetime import UTC, datetime

_MISSING = {"", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "-", "--", "\N{EN DASH}", "\N{EM DASH}"}
_CLOCK = re.compile(r"(?:(\d+):)?(\d+):(\d\d(?:[.,]\d+)?)")
_TIME_OF_DAY = re.compile(
    r"(?:[\w ,./-]{0,40}?[ T_-])??(\d\d?):(\d\d)(?::(\d\d)(?:[.,:](\d+))?)? ?(?:([AP])\.?M\.?)?(?: ?[A-Z]{1,4})?", re.I
)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' \u2019])\d{3}(?:\1\d{3})*(?!\1)([.,]\d*)?")
_FRACTION = re.compile(r"[+-]?[\d.,' ]*([.,])\d+(?:[eE][+-]?\d+)?")
_FORMULA_STARTS = ("=", "+", "-", "@")


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def thousands_separator(cells: Iterable[str]) -> str:
    """Whether `1,203` or `1.203` is over a thousand, as a table's other cells tell. Empty if neither is."""
    decimal, doubtful, has_whole = set(), set(), False
    for cell in cells:
        if match := _FRACTION.fullmatch(cell):
            grouped = _GROUPED.fullmatch(cell)
            if grouped and cell.count(grouped[1]) > 1 and grouped[1] in ".,":
                return grouped[1]
            if not grouped or grouped[2]:
                decimal.add(match[1])
            else:
                doubtful.add(match[1])
        elif cell.lstrip("-").isdecimal() and 1 < len(cell.lstrip("-")) < 4:
            has_whole = True
    if len(decimal) == 1:
        return "," if "." in decimal else "."
    # Three decimals would be on every number, and a spreadsheet that drops zeros would have left some with fewer.
    return "," if has_whole and not decimal and doubtful == {","} else ""


def parse_number(cell: str, grouping: str = "") -> float:
    """Also takes a decimal comma, thousands separators and a typeset minus. Raises ValueError."""
    if "_" in cell:
        raise ValueError(cell)
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH}", "-")
    grouped = _GROUPED.fullmatch(cell)
    if grouped and (grouped[2] or grouped[1] not in ".," or grouped[1] == grouping or cell.count(grouped[1]) > 1):
        cell = cell.replace(grouped[1], "")
    return float(cell.replace(",", "."))


def parse_sample(cell: str, grouping: str = "") -> float:
    """NaN for a cell with no value. Raises ValueError."""
    return math.nan if is_missing(cell) else parse_number(cell, grouping)


def parse_time(cell: str, grouping: str = "") -> float:
    """A number as it stands; a clock time or a date as seconds. Raises ValueError.

    Only the steps between stamps matter, so a date that is not ISO's gives just its time of day. Then it is no
    matter which of its numbers is the month.
    """
    if ":" not in cell:
        return parse_sample(cell, grouping)
    if clock := _CLOCK.fullmatch(cell):
        return 3600 * float(clock[1] or 0) + 60 * float(clock[2]) + float(clock[3].replace(",", "."))
    try:
        moment = datetime.fromisoformat(re.sub(r"(?<=[ T])(?=\d:)", "0", cell, count=1))  # a spreadsheet writes 9:59
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    except ValueError:
        if not (match := _TIME_OF_DAY.fullmatch(" ".join(cell.split()))):
            raise
    hours = int(match[1]) % 12 + 12 * (match[5].upper() == "P") if match[5] else int(match[1])
    return 3600 * hours + 60 * int(match[2]) + float(f"{match[3] or 0}.{match[4] or 0}")


def clock_period_s(cell: str) -> float:
    """After how long a stamp of this form starts again from 0. It is 0 for a number."""
    if ":" not in cell:
        return 0
    return 3600 if _CLOCK.fullmatch(cell) and cell.count(":") == 1 else 86400


def is_value(cell: str) -> bool:
    """Whether a cell holds a number or a time."""
    try:
        parse_time(cell)
    except ValueError:
        return False
    return not is_missing(cell)


def marker_code(cell: str) -> str | None:
    """None for an empty cell or 0. `2.0` is the code `2`."""
    try:
        value = parse_sample(cell)
    except ValueError:
        return unescape_formula(cell)
    return f"{value:.15g}" if value and math.isfinite(value) else None


def escape_formula(text: str) -> str:
    """Text that a spreadsheet will not take for a formula."""
    return f"'{text}" if text.startswith(_FORMULA_STARTS) and not is_value(text) else text


def unescape_formula(cell: str) -> str:
    """Undoes `escape_formula`."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_FORMULA_STARTS) else cell
