"""The cells of delimited text: numbers, time stamps and markers."""

import math
import re
import unicodedata
from collections.abc import Iterable
from datetime import UTC, datetime

MINUTE_S = 60
HOUR_S = 3600
DAY_S = 86400

_MISSING = {"", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "-", "--", "\N{EN DASH}", "\N{EM DASH}"}
_CLOCK = re.compile(r"(?:(?P<hours>\d+):)?(?P<minutes>\d+):(?P<seconds>\d\d(?:[.,]\d+)?)")
_TIME_OF_DAY = re.compile(
    r"(?:[\w ,./-]{0,40}?[ T_-])??"  # a date in any form
    r"(?P<hours>\d\d?):(?P<minutes>\d\d)(?::(?P<seconds>\d\d)(?:[.,:](?P<fraction>\d+))?)?"
    r" ?(?:(?P<am_or_pm>[AP])\.?M\.?)?"
    r"(?: ?[A-Z]{1,4})?",  # a time zone
    re.IGNORECASE,
)
_BEFORE_ONE_DIGIT_HOUR = re.compile(r"(?<=[ T])(?=\d:)")
# A number whose digits may be in groups of three, such as `1,203` or `1.203.000,5`.
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}(?P<separator>[.,' \u2019])\d{3}(?:(?P=separator)\d{3})*"
    r"(?!(?P=separator))(?P<decimals>[.,]\d*)?"
)
_FRACTION = re.compile(r"[+-]?[\d.,' ]*(?P<last_sign>[.,])\d+(?:[eE][+-]?\d+)?")
_FORMULA_STARTS = ("=", "+", "-", "@")


def is_missing(cell: str) -> bool:
    """Whether a cell is empty, or holds a word for no value such as `NaN`."""
    return cell.lower() in _MISSING


def thousands_separator(cells: Iterable[str]) -> str:
    """The sign that groups thousands in a file with these cells: a comma, a point, or empty for neither.

    `1,203` and `1.203` can each be read in two ways, so the other cells have to decide.
    """
    decimal_signs = set()
    ambiguous_signs = set()
    has_whole_numbers = False
    for cell in cells:
        if fraction := _FRACTION.fullmatch(cell):
            grouped = _GROUPED.fullmatch(cell)
            if grouped and grouped["separator"] in ".," and cell.count(grouped["separator"]) > 1:
                return grouped["separator"]
            if grouped and not grouped["decimals"]:
                ambiguous_signs.add(fraction["last_sign"])
            else:
                decimal_signs.add(fraction["last_sign"])
        else:
            digits = cell.lstrip("-")
            if digits.isdecimal() and len(digits) in (2, 3):
                has_whole_numbers = True
    if len(decimal_signs) == 1:
        return "," if "." in decimal_signs else "."
    # Three decimals would be on every number, and a spreadsheet that drops zeros would have left some with fewer.
    if has_whole_numbers and not decimal_signs and ambiguous_signs == {","}:
        return ","
    return ""


def parse_number(cell: str, grouping: str = "") -> float:
    """Like `float`, but also takes a decimal comma, thousands separators and a typeset minus. Raises ValueError.

    `grouping` is the file's `thousands_separator`.
    """
    if "_" in cell:  # `float` would read 1_2 as 12
        raise ValueError(cell)
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH}", "-")
    if grouped := _GROUPED.fullmatch(cell):
        separator = grouped["separator"]
        may_be_decimal_sign = separator in ".," and not grouped["decimals"] and cell.count(separator) == 1
        if separator == grouping or not may_be_decimal_sign:
            cell = cell.replace(separator, "")
    return float(cell.replace(",", "."))


def parse_sample(cell: str, grouping: str = "") -> float:
    """The cell's number, or NaN if it has no value. Raises ValueError."""
    return math.nan if is_missing(cell) else parse_number(cell, grouping)


def parse_time(cell: str, grouping: str = "") -> float:
    """A clock time or a date in seconds, or a plain number as it stands. Raises ValueError.

    Only the steps between stamps matter, so a date that is not ISO's gives just its time of day. Then it does not
    matter which of its numbers is the month.
    """
    if ":" not in cell:
        return parse_sample(cell, grouping)
    if clock := _CLOCK.fullmatch(cell):
        seconds = float(clock["seconds"].replace(",", "."))
        return HOUR_S * float(clock["hours"] or 0) + MINUTE_S * float(clock["minutes"]) + seconds
    try:
        return _unix_time(cell)
    except ValueError:
        time_of_day = _TIME_OF_DAY.fullmatch(" ".join(cell.split()))
        if not time_of_day:
            raise
    return _seconds_since_midnight(time_of_day)


def _unix_time(iso_date: str) -> float:
    padded = _BEFORE_ONE_DIGIT_HOUR.sub("0", iso_date, count=1)  # a spreadsheet writes 9:59
    moment = datetime.fromisoformat(padded)
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def _seconds_since_midnight(time_of_day: re.Match[str]) -> float:
    hours = int(time_of_day["hours"])
    if am_or_pm := time_of_day["am_or_pm"]:
        hours %= 12
        if am_or_pm.upper() == "P":
            hours += 12
    seconds = float(f"{time_of_day['seconds'] or 0}.{time_of_day['fraction'] or 0}")
    return HOUR_S * hours + MINUTE_S * int(time_of_day["minutes"]) + seconds


def clock_period_s(cell: str) -> float:
    """The time after which a stamp of this form starts again from 0. It is 0 for a plain number, which never does."""
    if ":" not in cell:
        return 0
    is_minutes_and_seconds = _CLOCK.fullmatch(cell) and cell.count(":") == 1
    return HOUR_S if is_minutes_and_seconds else DAY_S


def is_value(cell: str) -> bool:
    """Whether a cell holds a number or a time."""
    try:
        parse_time(cell)
    except ValueError:
        return False
    return not is_missing(cell)


def marker_code(cell: str) -> str | None:
    """The code in a marker column's cell, or None if it is empty or 0. `2.0` is the code `2`."""
    try:
        value = parse_sample(cell)
    except ValueError:
        return unescape_formula(cell)
    return f"{value:.15g}" if value and math.isfinite(value) else None


def escape_formula(text: str) -> str:
    """The text, with an apostrophe in front if a spreadsheet would take it for a formula."""
    return f"'{text}" if text.startswith(_FORMULA_STARTS) and not is_value(text) else text


def unescape_formula(cell: str) -> str:
    """Undoes `escape_formula`."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_FORMULA_STARTS) else cell
