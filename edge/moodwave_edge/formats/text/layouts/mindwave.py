"""The many loggers of a MindWave. Some keep every raw sample, some poll the latest, and some keep only band powers."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

from moodwave_edge.formats.options import ReadOptions
from moodwave_edge.formats.text.cells import is_missing, is_value, parse_time
from moodwave_edge.formats.text.file import TextFile, split
from moodwave_edge.formats.text.layout import ContactColumn, Layout, Track
from moodwave_edge.signals.headsets import (
    MINDWAVE_BANDS_HZ,
    MINDWAVE_MAX_POOR_SIGNAL,
    MINDWAVE_RATE_HZ,
    MINDWAVE_UV_PER_COUNT,
)
from moodwave_edge.signals.recording import Signal

_RAW = re.compile(r"(eeg)?raw(eeg)?(value|data|wave|signal)?")
_RAW_IN_COMPANY = re.compile(r"electrode|eeg|value|fp1")
_THOUSANDS = re.compile(r"[+-]?[12][.,]\d{3}")
_POOR_SIGNAL = re.compile(r"poorsignal(level|quality)?|poorquality")
_SPELLINGS = {"alphalow": "lowalpha", "alphahigh": "highalpha", "betalow": "lowbeta", "betahigh": "highbeta"}
_SPELLINGS |= {"gammalow": "lowgamma", "gammamid": "midgamma", "highgamma": "midgamma", "gammahigh": "midgamma"}
_SPELLINGS |= {"alpha1": "lowalpha", "alpha2": "highalpha", "beta1": "lowbeta", "beta2": "highbeta"}
_SPELLINGS |= {"gamma1": "lowgamma", "gamma2": "midgamma", "middlegamma": "midgamma", "mediation": "meditation"}
_WAVEFORM_HZ = (0.88 * MINDWAVE_RATE_HZ, 1.12 * MINDWAVE_RATE_HZ)


def log(text: TextFile, table: Layout, options: ReadOptions) -> Layout | None:
    tracks = {_plainly(track.signal.name): track for track in reversed(table.tracks)}
    column_of = {key: track.column for key, track in tracks.items() if track.column is not None}
    bands = [column_of[key] for band in MINDWAVE_BANDS_HZ if (key := band.replace("_", "")) in column_of]
    bands = bands if len(bands) == len(MINDWAVE_BANDS_HZ) else []
    estimates: dict[str, int] = {name: column_of[name] for name in ("attention", "meditation") if name in column_of}
    poor = [column for key, column in column_of.items() if _POOR_SIGNAL.fullmatch(key)]
    is_certain = bool(bands or poor or len(estimates) == 2)
    raws = [key for key in column_of if _RAW.fullmatch(key)]
    raws += [key for key in column_of if _RAW_IN_COMPANY.fullmatch(key) and (is_certain or key == "value")]
    if not (bands or raws):
        return None

    rows = [row + [""] * (len(table.header.names) - len(row)) for row in text.rows_below(table.header)]
    raw, unit = (column_of[raws[0]], tracks[raws[0]].signal.unit) if raws else (None, "")
    raw_cells = [row[raw] for row in rows if raw is not None and not is_missing(row[raw])]
    is_packed = any("|" in cell for cell in raw_cells)
    are_counts = not unit and any(map(is_value, "|".join(raw_cells).split("|")))
    are_counts = are_counts and all(_is_a_count(part) for cell in raw_cells[:-1] for part in cell.split("|"))
    if not is_certain and not (len(tracks) == 1 and are_counts and _may_be_512_hz(rows, table, options)):
        return None

    aliases = (tracks[raws[0]].signal.name,) if raws else ()
    signal = Signal("Fp1", "counts" if are_counts else unit, is_eeg=True, aliases=aliases)
    contact = [ContactColumn(column, 0, MINDWAVE_MAX_POOR_SIGNAL) for column in poor[:1]]
    others = [track for track in table.tracks if track.column not in (raw, *bands, *estimates.values(), *poor)]
    status = [*bands[:1], *estimates.values(), *poor]
    layout = replace(
        table,
        format="mindwave",
        tracks=[
            Track(signal, raw, MINDWAVE_UV_PER_COUNT if are_counts else None, bands, contact),
            *(track._replace(signal=track.signal._replace(is_eeg=False)) for track in others),
        ],
        likely_rate_hz=MINDWAVE_RATE_HZ if table.time is not None else None,
        waveform_hz=_WAVEFORM_HZ,
        band_edges_hz=MINDWAVE_BANDS_HZ if bands else {},
        band_unit="no unit",
        estimates=estimates,
        # Where most rows leave the status empty, a row that has one may have no sample.
        asides=[column for column in status if sum(is_missing(row[column]) for row in rows) > len(rows) / 2],
    )
    if is_packed and raw is not None:
        return replace(layout, time=None, stated_rate_hz=MINDWAVE_RATE_HZ, rewrite=_unpacker(layout, raw))
    if table.time is None and bands and (rate_hz := _rows_per_update(rows, bands) if raws else 1):
        note = f"The file has no times. Its band powers change once a second, which gives {rate_hz:g} Hz."
        return replace(layout, stated_rate_hz=rate_hz, notes=[note])
    return layout


def _plainly(name: str) -> str:
    key = re.sub(r"[^a-z\d]", "", name.lower()).removeprefix("eegpower").removeprefix("esense")
    return _SPELLINGS.get(key, key)


def _is_a_count(cell: str) -> bool:
    """A cell that is no number gets its message later."""
    return not is_value(cell) or parse_time(cell).is_integer() or bool(_THOUSANDS.fullmatch(cell))


def _may_be_512_hz(rows: list[list[str]], table: Layout, options: ReadOptions) -> bool:
    """A lone column of whole numbers is a MindWave's only at its rate. The stamps may be whole seconds."""
    if table.time is None or options.rate_hz:
        return options.rate_hz == MINDWAVE_RATE_HZ
    stamps = [parse_time(row[table.time]) for row in rows if is_value(row[table.time])]
    ticks = [index for index in range(1, len(stamps)) if stamps[index] > stamps[index - 1]]
    if len(ticks) < 2 or stamps[ticks[-1]] <= stamps[ticks[0]]:
        return False
    per_stamp = (ticks[-1] - ticks[0]) / (stamps[ticks[-1]] - stamps[ticks[0]])
    return any(abs(per_stamp * scale / MINDWAVE_RATE_HZ - 1) < 0.02 for scale in (1, 1000))


def _rows_per_update(rows: list[list[str]], bands: list[int]) -> int | None:
    reports = [(index, [row[c] for c in bands]) for index, row in enumerate(rows) if not is_missing(row[bands[0]])]
    changes = [index for (_, before), (index, now) in pairwise(reports) if now != before]
    spans = sorted(later - earlier for earlier, later in pairwise(changes))
    if not spans:
        return None if len(rows) > MINDWAVE_RATE_HZ / 2 else 1
    typical = spans[len(spans) // 2]
    return MINDWAVE_RATE_HZ if _WAVEFORM_HZ[0] <= typical <= _WAVEFORM_HZ[1] else typical


def _unpacker(layout: Layout, raw: int) -> Callable[[str], list[str]]:
    """BrainWaveOSC puts many samples in one cell, between bars."""
    delimiter = layout.header.delimiter

    def unpack(line: str) -> list[str]:
        cells = split(line, delimiter)
        samples = cells[raw].split("|") if len(cells) > raw else []
        return [delimiter.join([*cells[:raw], sample, *cells[raw + 1 :]]) for sample in samples if sample.strip()]

    return unpack
