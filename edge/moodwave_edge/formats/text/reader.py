"""A recording in a text file, with a row a sample. It is read a piece at a time, in bounded memory."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.errors import MoodwaveError, warn
from moodwave_edge.formats.limits import LOWEST_WAVEFORM_HZ, MAX_LOST_S, check_rate, low_rate_message
from moodwave_edge.formats.options import ReadOptions, distinct_names
from moodwave_edge.formats.text.file import TextFile
from moodwave_edge.formats.text.layouts import find_layout
from moodwave_edge.formats.text.rate import find_timing
from moodwave_edge.formats.text.rows import RowParser, Rows
from moodwave_edge.formats.text.timebase import GapFinder, counter_step, lost_by_counter
from moodwave_edge.formats.triggers import Onsets, line_code
from moodwave_edge.signals.gaps import forward_fill
from moodwave_edge.signals.recording import Marker
from moodwave_edge.signals.units import SAMPLES_TO_JUDGE, suspect_unit_message

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Piece:
    """Some rows of the table."""

    places: NDArray[np.int64]
    """Which sample each is, once the lost ones are counted."""
    samples_uv: Floats
    no_contact: NDArray[np.bool_] | None
    markers: list[Marker]
    powers: Floats | None
    """In a log of band powers, shape (rows, channels, bands)."""
    estimates: dict[str, Floats]


class TextReader:
    def __init__(self, path: Path, options: ReadOptions) -> None:
        self._text = TextFile(path, options.encoding)
        self.layout = layout = find_layout(self._text, options)
        self.signals = tuple(track.signal for track in layout.tracks)
        picked = options.pick(self.signals, path)
        self.channels = tuple(name for _, name in picked)
        self.left_out = tuple(n for i, n in enumerate(distinct_names(self.signals)) if i not in dict(picked))
        self._doubt_code_page(self.channels)
        self._tracks = [layout.tracks[place] for place, _ in picked]
        self._to_uv = np.array([
            (not options.unit and track.uv_per_count) or options.microvolts_per_value(track.signal, path)
            for track in self._tracks
        ])  # fmt: skip

        self._use_columns(with_bands=options.band_powers or any(track.column is None for track in self._tracks))
        head = self._head()
        self.rate_hz, self._seconds_per_stamp = find_timing(
            layout, self._take(head, [layout.time])[:, 0], self._parser.clock_period_s, options.rate_hz, path
        )
        check_rate(self.rate_hz, path)
        self._counter_step = counter_step(self._take(head, [layout.counter])[:, 0])
        if slow := [t.signal.name for t in self._tracks if (t.signal.rate_hz or np.inf) < 0.75 * self.rate_hz]:
            raise MoodwaveError(
                f"{path}: {slow[0]} has fewer samples than the table has rows. "
                "Leave it out with --channels, or open the file that this was exported from."
            )

        self.not_a_waveform, self.doubt = self._why_no_waveform(), None
        if self.not_a_waveform:
            self._use_columns(with_bands=True)
        elif not options.unit:
            stated = all(track.signal.unit or track.uv_per_count for track in self._tracks)
            self.doubt = suspect_unit_message(self._samples_uv(head), path, stated=stated)

    def pieces(self) -> Iterator[Piece]:
        layout, clock = self.layout, GapFinder(self.rate_hz, self._parser.clock_period_s)
        triggers, held = Onsets(self.rate_hz), dict[int, tuple[int, str]]()
        position, total_lost, last_count = 0, 0.0, np.nan
        for rows in self._samples(report_cut=True):
            lost = np.zeros(len(rows.values))
            if len(lost) and self._seconds_per_stamp:
                lost = clock.lost_before(self._take(rows.values, [layout.time])[:, 0] * self._seconds_per_stamp)
            if len(lost) and self._counter_step:
                counts = np.append(last_count, self._take(rows.values, [layout.counter]))
                lost, last_count = lost_by_counter(counts, self._counter_step, lost), counts[-1]
            total_lost += lost.sum()
            if not total_lost <= MAX_LOST_S * self.rate_hz:
                raise MoodwaveError(
                    f"{self._text.path}, line {rows.numbers[int(lost.argmax())]}: the time jumps ahead, and gaps may "
                    f"add up to {MAX_LOST_S // 3600} hours at most. Correct that time, or split the file there."
                )
            places = position + np.arange(len(lost)) + np.cumsum(lost).astype(np.int64)
            position = int(places[-1]) + 1 if len(places) else position

            self._doubt_code_page([code for _, _, code in rows.codes])
            onsets = []
            for row, column, code in rows.codes:
                place = int(places[row]) if row < len(places) else position
                # A code that is repeated down a column is one marker that lasts.
                if held.get(column) != (place - 1, code) or column in layout.asides or self.not_a_waveform:
                    onsets.append((place, code))
                held[column] = place, code
            if layout.trigger_bits:
                lines = self._take(rows.values, list(layout.trigger_bits)).T
                onsets += triggers.feed(
                    np.sum(list(map(line_code, lines, layout.trigger_bits.values())), axis=0), places
                )
            yield self._piece(rows.values, places, onsets)
        yield self._piece(np.empty((0, len(self._places))), np.empty(0, np.int64), triggers.finish())

    def _doubt_code_page(self, words: Sequence[str]) -> None:
        if self._text.is_guessed and (word := next((word for word in words if not word.isascii()), None)):
            self._text.is_guessed = False
            warn(f"{self._text.path} is not Unicode, and is read as cp1252: {word!r}. If not, pass --encoding.")

    def _use_columns(self, *, with_bands: bool) -> None:
        layout, self._with_bands = self.layout, with_bands and bool(self.layout.band_edges_hz)
        wanted = {layout.time, layout.counter, *layout.trigger_bits, *(set(layout.asides) - set(layout.markers))}
        for track in self._tracks:
            wanted |= {track.column, *(contact.column for contact in track.contact)}
            if self._with_bands:
                wanted |= {*track.bands, *layout.estimates.values()}
        columns = sorted(column for column in wanted if column is not None)
        self._places = {column: place for place, column in enumerate(columns)}
        self._parser = RowParser(self._text, layout, columns)

    def _take(self, values: Floats, columns: Sequence[int | None]) -> Floats:
        """NaN for a column that the table lacks."""
        if None not in columns:
            places = [self._places[column] for column in columns if column is not None]
            is_a_run = places and places == list(range(places[0], places[-1] + 1))
            return values[:, places[0] : places[-1] + 1] if is_a_run else values[:, places]
        absent = np.full(len(values), np.nan)
        return np.column_stack([absent if column is None else values[:, self._places[column]] for column in columns])

    def _samples_uv(self, values: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.asarray(self._take(values, [track.column for track in self._tracks]) * self._to_uv)

    def _head(self) -> Floats:
        parts, count = [np.empty((0, len(self._places)))], 0
        for rows in self._samples(report_cut=False):
            parts.append(rows.values)
            if (count := count + len(rows.values)) >= SAMPLES_TO_JUDGE:
                break
        if not count:
            raise MoodwaveError(f"{self._text.path} has a header but no whole row of samples. Record it again.")
        return np.concatenate(parts)

    def _samples(self, *, report_cut: bool) -> Iterator[Rows]:
        """Without the rows that are only messages. What those say goes to the next sample."""
        layout = self.layout
        contacts = sorted({self._places[contact.column] for track in self._tracks for contact in track.contact})
        signals = [track.column for track in self._tracks if track.column is not None]
        signals = signals or [column for track in self._tracks for column in track.bands]
        last_contact = np.full((1, len(contacts)), np.nan)
        for rows in self._parser.parse(report_cut=report_cut):
            asides = self._take(rows.values, [column for column in layout.asides if column in self._places])
            is_aside = np.asarray(~np.isnan(asides).all(axis=1))
            is_aside[[row for row, column, _ in rows.codes if column in layout.asides]] = True
            if contacts:
                filled = forward_fill(np.vstack([last_contact, rows.values[:, contacts]]))
                rows.values[:, contacts], last_contact = filled[1:], filled[-1:]
            if is_aside.any():
                is_sample = ~(is_aside & np.isnan(self._take(rows.values, signals)).all(axis=1))
                samples_before: NDArray[np.int64] = np.cumsum(is_sample) - is_sample
                rows = replace(
                    rows,
                    numbers=np.array(rows.numbers)[is_sample].tolist(),
                    values=rows.values[is_sample],
                    codes=[(int(samples_before[row]), column, code) for row, column, code in rows.codes],
                )
            yield rows

    def _piece(self, values: Floats, places: NDArray[np.int64], onsets: list[tuple[int, str]]) -> Piece:
        no_contact = powers = None
        if any(track.contact for track in self._tracks):
            no_contact = np.zeros((len(values), len(self._tracks)), np.bool_)
            for index, track in enumerate(self._tracks):
                for column, low, high in track.contact:
                    said = values[:, self._places[column]]
                    no_contact[:, index] |= (said < low) | (said > high)
        estimates = {}
        if self._with_bands and self._tracks:
            absent = [None] * len(self.layout.band_edges_hz)
            powers = np.stack([self._take(values, track.bands or absent) for track in self._tracks], axis=1)
            estimates = {name: values[:, self._places[column]] for name, column in self.layout.estimates.items()}
        markers = [Marker(place / self.rate_hz, code) for place, code in onsets]
        return Piece(places, self._samples_uv(values), no_contact, markers, powers, estimates)

    def _why_no_waveform(self) -> str | None:
        (low_hz, high_hz), path = self.layout.waveform_hz, self._text.path
        if low_hz <= self.rate_hz <= high_hz and all(track.column is not None for track in self._tracks):
            return None
        pace = f"{self.rate_hz:g} row{'s' * (self.rate_hz != 1)} a second"
        if self.layout.band_edges_hz:
            return (
                f"{path} is a log of band powers, with {pace} and no EEG waveform. `moodwave bands` shows what it "
                "holds, and the recipe headset-bands trains on a MindWave's. For a waveform, have the logger write "
                "every raw sample: in Mind Monitor, set the recording interval to Constant."
            )
        if low_hz > LOWEST_WAVEFORM_HZ:
            return (
                f"{path} has {pace}, so its logger polled the latest value and did not keep the waveform. "
                f"Record each of the headset's {self.layout.likely_rate_hz:g} samples a second."
            )
        return low_rate_message(path, self.rate_hz)
