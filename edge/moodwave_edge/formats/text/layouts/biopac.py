"""AcqKnowledge's text export."""

import re

from moodwave_edge.errors import MoodwaveError
from moodwave_edge.formats.text.cells import parse_number
from moodwave_edge.formats.text.file import LINES_TO_SEARCH, Header, TextFile, delimiters_in, split
from moodwave_edge.formats.text.layout import Layout, Track
from moodwave_edge.formats.triggers import digital_bits
from moodwave_edge.signals.channels import is_eeg_name
from moodwave_edge.signals.recording import Signal
from moodwave_edge.strings import tidy

_INTERVAL = re.compile(r"(\d+(?:[.,]\d+)?(?:e[+-]?\d+)?) ?(m?)sec/sample", re.IGNORECASE)
_COLUMNS = re.compile(r"(?:(min|sec|millisec|microsec|hrs)[,;\t] *)?CH\d+(?:[,;\t] *CH\d+)*[,;\t ]*", re.IGNORECASE)
_PADDING = ',;\t "'


def export(text: TextFile) -> Layout | None:
    head = text.head[:LINES_TO_SEARCH]
    interval = next((match for _, line in head[:8] if (match := _INTERVAL.match(line.strip(_PADDING)))), None)
    found = next(((i, match) for i, (_, line) in enumerate(head) if (match := _COLUMNS.fullmatch(line.strip()))), None)
    if interval and not found:
        raise MoodwaveError(f"{text.path} is a BIOPAC export with no row such as `sec,CH1,CH2`. Export it again.")
    if not found or not (interval or (found[1][1] or "").lower() in ("min", "millisec", "hrs")):
        return None
    at, match = found
    number, line = head[at]
    delimiter = [*delimiters_in(line), "\t"][0]
    columns = [cell for cell in split(line, delimiter) if cell]
    first = 1 if match[1] else 0
    count = len(columns) - first

    # Each channel has two lines, and a unit's may be blank, so they are found by their numbers.
    texts = {n: tidy(line.strip(_PADDING)) for n, line in head[:at]}
    opening = next((n for n, line in texts.items() if re.fullmatch(r"\d+ channels?", line, re.IGNORECASE)), None)
    described = [line for n, line in texts.items() if opening and n > opening]
    if opening and len(described) != 2 * count:
        described = [texts.get(opening + 1 + index, "") for index in range(2 * count)]
    names, units = (described[::2], described[1::2]) if opening else (columns[first:], [""] * count)

    # Under the names comes a row of each channel's length, which has no time.
    below = split(head[at + 1][1], delimiter) if head[at + 1 :] else []
    lengths = [cell for cell in below if cell]
    has_lengths = len(lengths) == count and all(re.fullmatch(r"[1-9]\d{0,11}( samples)?", cell) for cell in lengths)
    samples = [int(cell.split()[0]) for cell in lengths] if has_lengths else [1] * count

    interval_s = parse_number(interval[1]) * (1e-3 if interval[2] else 1) if interval else 0
    rate_hz = float(f"{1 / interval_s:.6g}") if interval_s else None
    tracks = []
    for index, (name, unit, length) in enumerate(zip(names, units, samples, strict=True)):
        own_hz = rate_hz * length / max(samples) if rate_hz and length < max(samples) - 1 else rate_hz
        is_eeg = is_eeg_name(name) if opening else None
        tracks.append(Track(Signal(name, unit, own_hz, None, is_eeg, (columns[first + index],)), first + index))
    return Layout(
        format="biopac-text",
        header=Header(head[at + 1][0] if has_lengths else number, delimiter, columns),
        tracks=tracks,
        # The times are rounded, and say nothing that the interval does not.
        time=0 if first and not rate_hz else None,
        trigger_bits={first + place: bit for place, bit in digital_bits(names).items()},
        stated_rate_hz=rate_hz,
    )
