"""What each column of a text recording means."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from moodwave_edge.formats.limits import MAX_RATE_HZ, MIN_WAVEFORM_HZ
from moodwave_edge.formats.text.file import Header
from moodwave_edge.signals.recording import Signal


class ContactColumn(NamedTuple):
    """A column of the headset's own reports on an electrode. A value outside the good range means that it is off."""

    column: int
    min_good: float
    max_good: float


class SignalColumns(NamedTuple):
    """A signal, and the columns that belong to it."""

    signal: Signal
    column: int | None
    """The column of its samples. None if only its band powers were logged."""
    uv_per_count: float | None = None
    """Its scale, if the samples are a known converter's counts."""
    bands: Sequence[int] = ()
    """The columns of its band powers, in the order of the layout's `band_edges_hz`."""
    contact: Sequence[ContactColumn] = ()

    def as_not_eeg(self) -> "SignalColumns":
        return self._replace(signal=self.signal._replace(is_eeg=False))


@dataclass(frozen=True)
class Layout:
    """All that the reader needs to know about one file. Columns count from 0."""

    format: str
    header: Header
    """The samples begin below its line, and it has a name for every column."""
    signals: Sequence[SignalColumns]
    time_column: int | None = None
    counter_column: int | None = None
    """The column of an 8-bit packet counter."""
    marker_columns: Sequence[int] = ()
    trigger_bits: Mapping[int, int] = field(default_factory=dict)
    """Maps the column of each digital line to its bit in the trigger code."""

    stated_rate_hz: float | None = None
    """A rate that the file gives. It outranks both the time stamps and the user."""
    likely_rate_hz: float | None = None
    """A rate that is used unless the time stamps are far from it, or the user gives another."""
    waveform_hz: tuple[float, float] = (MIN_WAVEFORM_HZ, MAX_RATE_HZ)
    """The range of rates at which the rows can be the device's samples."""

    band_edges_hz: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """The bands whose powers are logged, if any are."""
    band_unit: str = ""
    estimate_columns: Mapping[str, int] = field(default_factory=dict)
    """The columns of the headset's other measures, such as attention, by name."""
    status_columns: Sequence[int] = ()
    """A row with something in one of these columns, and no sample, is a status row. It takes up no time."""
    rewrite: Callable[[str], list[str]] | None = None
    """For a file whose lines are not ordinary rows, turns each line into any number of them."""
    notes: Sequence[str] = ()
    """What the file does not say, and so was assumed."""
