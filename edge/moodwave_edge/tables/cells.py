"""The cells of a signal table: samples, time stamps and markers."""

import math
import re
from datetime import UTC, datetime

from moodwave_edge.tables.text import parse_number

_MISSING = {"", "na", "n/a", "#n/a", "null", "none", "-"}
_CLOCK = re.compile(r"(?:(\d+):)?(\d+):(\d\d(?:[.,]\d+)?)")


def parse_sample(cell: str) -> float:
    """NaN for a cell with no value. Raises ValueError."""
    return math.nan if cell.lower() in _MISSING else parse_number(cell)


def parse_time(cell: str) -> float:
    """A number as it stands; a clock time or an ISO date as seconds. Raises ValueError."""
    if ":" not in cell:
        return parse_sample(cell)
    if clock := _CLOCK.fullmatch(cell):
        return 3600 * int(clock[1] or 0) + 60 * int(clock[2]) + parse_number(clock[3])
    moment = datetime.fromisoformat(cell)
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def is_value(cell: str) -> bool:
    """Whether a cell holds a number or a time."""
    try:
        parse_time(cell)
    except ValueError:
        return False
    return cell.lower() not in _MISSING


def marker_code(cell: str) -> str | None:
    """None for an empty cell or 0. `2.0` is the code `2`."""
    try:
        value = parse_sample(cell)
    except ValueError:
        return cell
    return f"{value:.15g}" if value and math.isfinite(value) else None
