"""The many loggers of a MindWave. Some keep every raw sample, some poll the latest, and some keep only band powers."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

from moodwave_edge.formats.options import ReadOptions
from moodwave_edge.formats.text.cells import is_missing, is_value, parse_time
from moodwave_edge.formats.text.file import TextFile, split
from moodwave_edge.formats.text.layout import ContactColumn, Layout, SignalColumns
from moodwave_edge.signals.headsets import (
    MINDWAVE_BANDS_HZ,
    MINDWAVE_MAX_POOR_SIGNAL,
    MINDWAVE_RATE_HZ,
    MINDWAVE_UV_PER_COUNT,
)
from moodwave_edge.signals.recording import Signal

# These match a heading's key, as `_heading_key` makes it.
_RAW = re.compile(r"(eeg)?raw(eeg)?(value|data|wave|signal)?")
_RAW_BESIDE_MINDWAVE_COLUMNS = ("electrode", "eeg", "fp1")
_POOR_SIGNAL = re.compile(r"poorsignal(level|quality)?|poorquality")
_BAND_KEYS = [band.replace("_", "") for band in MINDWAVE_BANDS_HZ]
_ESTIMATES = ("attention", "meditation")
_OTHER_SPELLINGS = {
    "lowalpha": ("alphalow", "alpha1"),
    "highalpha": ("alphahigh", "alpha2"),
    "lowbeta": ("betalow", "beta1"),
    "highbeta": ("betahigh", "beta2"),
    "lowgamma": ("gammalow", "gamma1"),
    "midgamma": ("gammamid", "gamma2", "middlegamma", "highgamma", "gammahigh"),
    "meditation": ("mediation",),
}
_KEY_OF_SPELLING = {spelling: key for key, spellings in _OTHER_SPELLINGS.items() for spelling in spellings}

_COUNT_WITH_SEPARATOR = re.compile(r"[+-]?[12][.,]\d{3}")  # counts go up to 2,047
_MIN_WAVEFORM_HZ = 0.88 * MINDWAVE_RATE_HZ
_MAX_WAVEFORM_HZ = 1.12 * MINDWAVE_RATE_HZ
_RATE_TOLERANCE = 0.02


def log_layout(text: TextFile, plain: Layout, options: ReadOptions) -> Layout | None:
    # Reversed, so that the first of two columns with one key wins.
    signal_of = {_heading_key(columns.signal.name): columns for columns in reversed(plain.signals)}
    column_of = {key: columns.column for key, columns in signal_of.items() if columns.column is not None}
    has_bands = all(key in column_of for key in _BAND_KEYS)
    band_columns = [column_of[key] for key in _BAND_KEYS] if has_bands else []
    estimate_columns = {name: column_of[name] for name in _ESTIMATES if name in column_of}
    poor_signal_columns = [column for key, column in column_of.items() if _POOR_SIGNAL.fullmatch(key)]
    has_mindwave_columns = has_bands or bool(poor_signal_columns) or len(estimate_columns) == len(_ESTIMATES)
    raw_key = _raw_key(list(column_of), has_mindwave_columns)
    if raw_key is None and not has_bands:
        return None

    width = len(plain.header.names)
    rows = [row + [""] * (width - len(row)) for row in text.first_rows(plain.header)]
    electrode = _electrode(signal_of[raw_key] if raw_key else None, rows)
    if not has_mindwave_columns:
        # A lone column of whole numbers is taken for a MindWave's only at its rate.
        is_lone_column_of_counts = len(signal_of) == 1 and electrode.uv_per_count is not None
        if not is_lone_column_of_counts or not _may_have_mindwave_rate(rows, plain.time_column, options):
            return None
    contact = [ContactColumn(column, 0, MINDWAVE_MAX_POOR_SIGNAL) for column in poor_signal_columns[:1]]
    electrode = electrode._replace(bands=band_columns, contact=contact)

    used_columns = {electrode.column, *band_columns, *estimate_columns.values(), *poor_signal_columns}
    others = [signal.as_not_eeg() for signal in plain.signals if signal.column not in used_columns]
    # The headset sends these once a second. Where most rows leave them empty, a row that has them may have no sample.
    slow_columns = [*band_columns[:1], *estimate_columns.values(), *poor_signal_columns]
    layout = replace(
        plain,
        format="mindwave",
        signals=[electrode, *others],
        likely_rate_hz=MINDWAVE_RATE_HZ if plain.time_column is not None else None,
        waveform_hz=(_MIN_WAVEFORM_HZ, _MAX_WAVEFORM_HZ),
        band_edges_hz=MINDWAVE_BANDS_HZ if has_bands else {},
        band_unit="no unit",
        estimate_columns=estimate_columns,
        status_columns=[column for column in slow_columns if _is_mostly_empty(rows, column)],
    )
    return _with_implied_rate(layout, electrode, rows)


def _heading_key(name: str) -> str:
    """One key for all the loggers' spellings of a heading. `eegPower.alphaLow` gives `lowalpha`."""
    key = re.sub(r"[^a-z\d]", "", name.lower()).removeprefix("eegpower").removeprefix("esense")
    return _KEY_OF_SPELLING.get(key, key)


def _raw_key(keys: list[str], has_mindwave_columns: bool) -> str | None:
    """The key of the column that holds the waveform, if there is one."""
    for key in keys:
        if _RAW.fullmatch(key):
            return key
    for key in keys:
        if key == "value" or (has_mindwave_columns and key in _RAW_BESIDE_MINDWAVE_COLUMNS):
            return key
    return None


def _electrode(raw: SignalColumns | None, rows: list[list[str]]) -> SignalColumns:
    """The headset's one electrode, with its scale if the raw column holds counts."""
    if raw is None or raw.column is None:
        return SignalColumns(Signal("Fp1", is_eeg=True), None)
    signal = Signal("Fp1", raw.signal.unit, is_eeg=True, aliases=(raw.signal.name,))
    cells = [row[raw.column] for row in rows if not is_missing(row[raw.column])]
    if not signal.unit and _are_counts(cells):
        return SignalColumns(signal._replace(unit="counts"), raw.column, MINDWAVE_UV_PER_COUNT)
    return SignalColumns(signal, raw.column)


def _are_counts(cells: list[str]) -> bool:
    """Whether the raw cells hold whole numbers. Each may hold many between bars, and the last may be cut off."""
    if not any(map(is_value, "|".join(cells).split("|"))):
        return False
    return all(_may_be_a_count(part) for cell in cells[:-1] for part in cell.split("|"))


def _may_be_a_count(cell: str) -> bool:
    if not is_value(cell):
        return True  # it gets its own message when it is parsed
    return parse_time(cell).is_integer() or bool(_COUNT_WITH_SEPARATOR.fullmatch(cell))


def _is_mostly_empty(rows: list[list[str]], column: int) -> bool:
    return sum(is_missing(row[column]) for row in rows) > len(rows) / 2


def _may_have_mindwave_rate(rows: list[list[str]], time_column: int | None, options: ReadOptions) -> bool:
    """Whether --rate, or else the stamps as seconds or milliseconds, give 512 Hz."""
    if time_column is None or options.rate_hz:
        return options.rate_hz == MINDWAVE_RATE_HZ
    stamps = [parse_time(row[time_column]) for row in rows if is_value(row[time_column])]
    # The stamps may be whole seconds, so the rate is measured between the rows at which they advance.
    advances = [index for index in range(1, len(stamps)) if stamps[index] > stamps[index - 1]]
    if len(advances) < 2:
        return False
    first, last = advances[0], advances[-1]
    if stamps[last] <= stamps[first]:
        return False
    rows_per_unit = (last - first) / (stamps[last] - stamps[first])
    rates_hz = (rows_per_unit, rows_per_unit * 1000)
    return any(abs(rate_hz / MINDWAVE_RATE_HZ - 1) < _RATE_TOLERANCE for rate_hz in rates_hz)


def _with_implied_rate(layout: Layout, electrode: SignalColumns, rows: list[list[str]]) -> Layout:
    """The layout with a stated rate, for the logs whose rate no time column can give."""
    raw_column = electrode.column
    if raw_column is not None and any("|" in row[raw_column] for row in rows):
        unpack = _unpacker(layout.header.delimiter, raw_column)
        return replace(layout, time_column=None, stated_rate_hz=MINDWAVE_RATE_HZ, rewrite=unpack)
    if layout.time_column is None and electrode.bands:
        rate_hz = 1 if raw_column is None else _rows_per_update(rows, electrode.bands)
        if rate_hz:
            note = f"The file has no times. Its band powers change once a second, which gives {rate_hz:g} Hz."
            return replace(layout, stated_rate_hz=rate_hz, notes=[note])
    return layout


def _rows_per_update(rows: list[list[str]], band_columns: Sequence[int]) -> int | None:
    """The usual number of rows from one change of the band powers to the next. None if the rows cannot tell."""
    changes = []
    previous_powers = None
    for index, row in enumerate(rows):
        if is_missing(row[band_columns[0]]):
            continue
        powers = [row[column] for column in band_columns]
        if previous_powers is not None and powers != previous_powers:
            changes.append(index)
        previous_powers = powers
    intervals = sorted(later - earlier for earlier, later in pairwise(changes))
    if not intervals:
        return None if len(rows) > MINDWAVE_RATE_HZ / 2 else 1
    typical = intervals[len(intervals) // 2]
    return MINDWAVE_RATE_HZ if _MIN_WAVEFORM_HZ <= typical <= _MAX_WAVEFORM_HZ else typical


def _unpacker(delimiter: str, raw_column: int) -> Callable[[str], list[str]]:
    """A `rewrite` for BrainWaveOSC, which puts many samples in one cell, between bars. It gives each its own row."""

    def unpack(line: str) -> list[str]:
        cells = split(line, delimiter)
        if len(cells) <= raw_column:
            return []
        before, after = cells[:raw_column], cells[raw_column + 1 :]
        samples = cells[raw_column].split("|")
        return [delimiter.join([*before, sample, *after]) for sample in samples if sample.strip()]

    return unpack
