"""Reads a recording from a text file with a row for each sample, a batch of rows at a time, in bounded memory."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.errors import MoodwaveError, warn
from moodwave_edge.formats.limits import MAX_LOST_S, MIN_WAVEFORM_HZ, check_rate, low_rate_message
from moodwave_edge.formats.options import ReadOptions, names_left_out
from moodwave_edge.formats.text.cells import HOUR_S
from moodwave_edge.formats.text.file import TextFile
from moodwave_edge.formats.text.layout import SignalColumns
from moodwave_edge.formats.text.layouts import find_layout
from moodwave_edge.formats.text.rate import find_timing
from moodwave_edge.formats.text.rows import MarkerCell, RowParser, Rows
from moodwave_edge.formats.text.timebase import Floats, GapFinder, counter_step, lost_by_counter
from moodwave_edge.formats.triggers import Onset, OnsetFinder, line_code
from moodwave_edge.signals.gaps import forward_fill
from moodwave_edge.signals.recording import Marker
from moodwave_edge.signals.units import SAMPLES_TO_JUDGE, suspect_unit_message

_MIN_SHARE_OF_ROWS = 0.75  # that a channel's own samples must fill


@dataclass(frozen=True, eq=False)
class SampleBatch:
    """The samples in one batch of the file's rows. Unlike a `Chunk`, it has no rows for the samples that were lost."""

    sample_indices: NDArray[np.int64]
    """Each row's sample index in the recording, once the lost samples are counted."""
    samples_uv: Floats
    """Shape (rows, channels)."""
    no_contact: NDArray[np.bool_] | None
    markers: list[Marker]
    powers: Floats | None
    """In a log of band powers, shape (rows, channels, bands)."""
    estimates: dict[str, Floats]


class TextReader:
    """Finds a file's layout, channels, rate and unit from its first rows. `pieces` then reads all of it.

    The public attributes other than `layout` mean the same as a `Recording`'s.
    """

    def __init__(self, path: Path, options: ReadOptions) -> None:
        self._text = TextFile(path, options.encoding)
        self._may_warn_of_encoding = self._text.is_encoding_guessed
        self.layout = find_layout(self._text, options)

        self.signals = tuple(columns.signal for columns in self.layout.signals)
        picked = options.pick(self.signals, path)
        picked_indices = [index for index, _ in picked]
        self.channels = tuple(name for _, name in picked)
        self.left_out = names_left_out(self.signals, picked_indices)
        self._warn_of_encoding(self.channels)
        self._channel_columns = [self.layout.signals[index] for index in picked_indices]
        self._uv_per_value = np.array([_uv_per_value(channel, options, path) for channel in self._channel_columns])

        self._choose_columns(with_bands=options.band_powers or not self._has_sample_columns())
        head = self._read_head()
        stamps = self._column(head, self.layout.time_column)
        timing = find_timing(self.layout, stamps, self._parser.clock_period_s, options.rate_hz, path)
        self.rate_hz = timing.rate_hz
        self._stamp_unit_s = timing.stamp_unit_s
        check_rate(self.rate_hz, path)
        self._counter_step = counter_step(self._column(head, self.layout.counter_column))
        self._refuse_slower_channels()

        self.not_a_waveform = self._why_no_waveform()
        self.doubt = None
        if self.not_a_waveform:
            self._choose_columns(with_bands=True)
        elif not options.unit:
            stated = all(channel.signal.unit or channel.uv_per_count for channel in self._channel_columns)
            self.doubt = suspect_unit_message(self._samples_uv(head), path, stated=stated)

    def batches(self) -> Iterator[SampleBatch]:
        """The whole file, in order. The last batch has no samples, and only completes the markers."""
        trigger_finder = OnsetFinder(self.rate_hz)
        last_seen: dict[int, tuple[int, str]] = {}
        next_sample = 0
        for rows, lost in self._rows_and_losses():
            sample_indices = next_sample + np.arange(len(lost)) + np.cumsum(lost).astype(np.int64)
            if len(sample_indices):
                next_sample = int(sample_indices[-1]) + 1

            self._warn_of_encoding([cell.code for cell in rows.marker_cells])
            onsets = self._marker_onsets(rows.marker_cells, sample_indices, next_sample, last_seen)
            if self.layout.trigger_bits:
                onsets += trigger_finder.feed(self._trigger_codes(rows.values), sample_indices)
            yield self._batch(rows.values, sample_indices, onsets)

        no_values = np.empty((0, len(self._index_of_column)))
        yield self._batch(no_values, np.empty(0, np.int64), trigger_finder.finish())

    def _has_sample_columns(self) -> bool:
        return all(channel.column is not None for channel in self._channel_columns)

    def _choose_columns(self, *, with_bands: bool) -> None:
        """Set up the parser for just the columns that the picked channels need."""
        layout = self.layout
        self._with_bands = with_bands and bool(layout.band_edges_hz)
        wanted = {layout.time_column, layout.counter_column, *layout.trigger_bits}
        wanted.update(set(layout.status_columns) - set(layout.marker_columns))
        for channel in self._channel_columns:
            wanted.add(channel.column)
            wanted.update(contact.column for contact in channel.contact)
            if self._with_bands:
                wanted.update(channel.bands, layout.estimate_columns.values())
        columns = sorted(column for column in wanted if column is not None)
        self._index_of_column = {column: index for index, column in enumerate(columns)}
        """Maps a column of the file to its index in the parsed values."""
        self._parser = RowParser(self._text, layout, columns)

    def _read_head(self) -> Floats:
        """The parsed values of enough rows to judge the rate and the unit."""
        parts = []
        count = 0
        for rows in self._sample_rows(report_cut=False):
            parts.append(rows.values)
            count += len(rows.values)
            if count >= SAMPLES_TO_JUDGE:
                break
        if not count:
            raise MoodwaveError(f"{self._text.path} has a header but no whole row of samples. Record it again.")
        return np.concatenate(parts)

    def _refuse_slower_channels(self) -> None:
        for channel in self._channel_columns:
            signal = channel.signal
            if signal.rate_hz and signal.rate_hz < _MIN_SHARE_OF_ROWS * self.rate_hz:
                raise MoodwaveError(
                    f"{self._text.path}: {signal.name} has fewer samples than the file has rows. "
                    "Leave it out with --channels, or open the file that this was exported from."
                )

    def _why_no_waveform(self) -> str | None:
        path = self._text.path
        min_hz, max_hz = self.layout.waveform_hz
        if min_hz <= self.rate_hz <= max_hz and self._has_sample_columns():
            return None
        noun = "row" if self.rate_hz == 1 else "rows"
        row_rate = f"{self.rate_hz:g} {noun} a second"
        if self.layout.band_edges_hz:
            return (
                f"{path} is a log of band powers, with {row_rate} and no EEG waveform. `moodwave bands` shows what it "
                "holds, and the recipe headset-bands trains on a MindWave's. For a waveform, have the logger write "
                "every raw sample: in Mind Monitor, set the recording interval to Constant."
            )
        if min_hz > MIN_WAVEFORM_HZ:  # the layout knows the headset's rate
            return (
                f"{path} has {row_rate}, so its logger polled the latest value and did not keep the waveform. "
                f"Record each of the headset's {self.layout.likely_rate_hz:g} samples a second."
            )
        return low_rate_message(path, self.rate_hz)

    def _warn_of_encoding(self, words: Sequence[str]) -> None:
        """Warn once, at the first word that a wrong guess of the code page would garble."""
        if not self._may_warn_of_encoding:
            return
        for word in words:
            if not word.isascii():
                self._may_warn_of_encoding = False
                warn(f"{self._text.path} is not Unicode, and is read as cp1252: {word!r}. If not, pass --encoding.")
                return

    def _sample_rows(self, *, report_cut: bool) -> Iterator[Rows]:
        """The rows that are samples. Each report of contact holds until the next, even if it was on a status row."""
        contact_columns = {contact.column for channel in self._channel_columns for contact in channel.contact}
        contact_indices = sorted(self._index_of_column[column] for column in contact_columns)
        last_contact = np.full((1, len(contact_indices)), np.nan)
        for rows in self._parser.parse(report_cut=report_cut):
            has_status = self._has_status(rows)
            if contact_indices:
                filled = forward_fill(np.vstack([last_contact, rows.values[:, contact_indices]]))
                rows.values[:, contact_indices] = filled[1:]
                last_contact = filled[-1:]
            if has_status.any():
                rows = _keep_rows(rows, ~has_status | self._has_sample(rows))
            yield rows

    def _has_status(self, rows: Rows) -> NDArray[np.bool_]:
        """For each row, whether it has a number or a marker in a status column."""
        status_columns = self.layout.status_columns
        numeric_columns = [column for column in status_columns if column in self._index_of_column]
        has_status = _has_any_value(self._columns(rows.values, numeric_columns))
        has_status[[cell.row for cell in rows.marker_cells if cell.column in status_columns]] = True
        return has_status

    def _has_sample(self, rows: Rows) -> NDArray[np.bool_]:
        """For each row, whether it has a sample; or a band power, in a log that has only those."""
        columns = [channel.column for channel in self._channel_columns if channel.column is not None]
        if not columns:
            columns = [column for channel in self._channel_columns for column in channel.bands]
        return _has_any_value(self._columns(rows.values, columns))

    def _rows_and_losses(self) -> Iterator[tuple[Rows, Floats]]:
        """Each batch of rows, with the number of samples that are missing before each row."""
        gap_finder = GapFinder(self.rate_hz, self._parser.clock_period_s)
        last_count = np.nan
        total_lost = 0.0
        for rows in self._sample_rows(report_cut=True):
            lost = np.zeros(len(rows.values))
            if len(lost) and self._stamp_unit_s:
                stamps_s = self._column(rows.values, self.layout.time_column) * self._stamp_unit_s
                lost = gap_finder.lost_before(stamps_s)
            if len(lost) and self._counter_step:
                counts = np.append(last_count, self._column(rows.values, self.layout.counter_column))
                lost = lost_by_counter(counts, self._counter_step, lost)
                last_count = counts[-1]
            total_lost += lost.sum()
            if not total_lost <= MAX_LOST_S * self.rate_hz:  # written so that NaN is refused too
                line_number = rows.line_numbers[int(lost.argmax())]
                raise MoodwaveError(
                    f"{self._text.path}, line {line_number}: the time jumps ahead, and gaps may "
                    f"add up to {MAX_LOST_S // HOUR_S} hours at most. Correct that time, or split the file there."
                )
            yield rows, lost

    def _marker_onsets(
        self,
        marker_cells: list[MarkerCell],
        sample_indices: NDArray[np.int64],
        next_sample: int,
        last_seen: dict[int, tuple[int, str]],
    ) -> list[Onset]:
        """The markers that these cells begin. A code that is repeated down a column is one marker that lasts.

        `last_seen` holds the sample and code of each column's latest cell, from batch to batch, and is updated.
        """
        onsets = []
        for row, column, code in marker_cells:
            # A status row at the end of a batch belongs to the first sample of the next.
            sample = int(sample_indices[row]) if row < len(sample_indices) else next_sample
            is_repeat = last_seen.get(column) == (sample - 1, code)
            if not is_repeat or column in self.layout.status_columns or self.not_a_waveform:
                onsets.append(Onset(sample, code))
            last_seen[column] = (sample, code)
        return onsets

    def _trigger_codes(self, values: Floats) -> NDArray[np.int64]:
        """The code that the digital lines spell on each row."""
        bits = self.layout.trigger_bits
        codes = [line_code(self._column(values, column), bit) for column, bit in bits.items()]
        return np.asarray(np.sum(codes, axis=0))

    def _batch(self, values: Floats, sample_indices: NDArray[np.int64], onsets: list[Onset]) -> SampleBatch:
        powers = None
        estimates = {}
        if self._with_bands and self._channel_columns:
            no_bands = [None] * len(self.layout.band_edges_hz)
            channel_powers = [self._columns(values, channel.bands or no_bands) for channel in self._channel_columns]
            powers = np.stack(channel_powers, axis=1)
            estimates = {name: self._column(values, column) for name, column in self.layout.estimate_columns.items()}
        markers = [Marker(sample / self.rate_hz, code) for sample, code in onsets]
        no_contact = self._no_contact(values)
        return SampleBatch(sample_indices, self._samples_uv(values), no_contact, markers, powers, estimates)

    def _samples_uv(self, values: Floats) -> Floats:
        samples = self._columns(values, [channel.column for channel in self._channel_columns])
        with np.errstate(over="ignore"):
            return np.asarray(samples * self._uv_per_value)

    def _no_contact(self, values: Floats) -> NDArray[np.bool_] | None:
        if not any(channel.contact for channel in self._channel_columns):
            return None
        no_contact = np.zeros((len(values), len(self._channel_columns)), np.bool_)
        for index, channel in enumerate(self._channel_columns):
            for contact in channel.contact:
                reports = self._column(values, contact.column)
                no_contact[:, index] |= (reports < contact.min_good) | (reports > contact.max_good)
        return no_contact

    def _column(self, values: Floats, column: int | None) -> Floats:
        """One of the file's columns out of the parsed values, shape (rows,). None gives NaN."""
        if column is None:
            return np.full(len(values), np.nan)
        return values[:, self._index_of_column[column]]

    def _columns(self, values: Floats, columns: Sequence[int | None]) -> Floats:
        """Several of the file's columns out of the parsed values, shape (rows, columns). None gives NaN."""
        if None in columns:
            return np.column_stack([self._column(values, column) for column in columns])
        indices = [self._index_of_column[column] for column in columns if column is not None]
        if indices and indices == list(range(indices[0], indices[-1] + 1)):
            return values[:, indices[0] : indices[-1] + 1]  # a slice is not copied
        return values[:, indices]


def _uv_per_value(channel: SignalColumns, options: ReadOptions, path: Path) -> float:
    if channel.uv_per_count and not options.unit:
        return channel.uv_per_count
    return options.microvolts_per_value(channel.signal, path)


def _has_any_value(values: Floats) -> NDArray[np.bool_]:
    return np.asarray(~np.isnan(values).all(axis=1))


def _keep_rows(rows: Rows, is_kept: NDArray[np.bool_]) -> Rows:
    """Only these rows. The markers of a row that is dropped move to the next one that is kept."""
    kept_before: NDArray[np.int64] = np.cumsum(is_kept) - is_kept
    return Rows(
        line_numbers=np.array(rows.line_numbers)[is_kept].tolist(),
        values=rows.values[is_kept],
        marker_cells=[MarkerCell(int(kept_before[row]), column, code) for row, column, code in rows.marker_cells],
    )
