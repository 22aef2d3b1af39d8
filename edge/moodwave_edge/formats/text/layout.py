"""What each column of a text recording means."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from moodwave_edge.formats.limits import HIGHEST_RATE_HZ, LOWEST_WAVEFORM_HZ
from moodwave_edge.formats.text.file import Header
from moodwave_edge.signals.recording import Signal


class ContactColumn(NamedTuple):
    """A column that says when an electrode is off."""

    column: int
    lowest_good: float
    highest_good: float


class Track(NamedTuple):
    """A signal, and the columns that go with it."""

    signal: Signal
    column: int | None
    """None where only its bands were logged."""
    uv_per_count: float | None = None
    bands: Sequence[int] = ()
    """In the order of the layout's `band_edges_hz`."""
    contact: Sequence[ContactColumn] = ()


@dataclass(frozen=True)
class Layout:
    format: str
    header: Header
    """The samples begin below its line, and it has a name for every column."""
    tracks: Sequence[Track]
    time: int | None = None
    counter: int | None = None
    markers: Sequence[int] = ()
    trigger_bits: Mapping[int, int] = field(default_factory=dict)

    stated_rate_hz: float | None = None
    likely_rate_hz: float | None = None
    """Used unless the stamps are far from it, or the user gives another."""
    waveform_hz: tuple[float, float] = (LOWEST_WAVEFORM_HZ, HIGHEST_RATE_HZ)
    """Rows at any other rate are not the device's samples."""

    band_edges_hz: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    band_unit: str = ""
    estimates: Mapping[str, int] = field(default_factory=dict)
    asides: Sequence[int] = ()
    """A row with something in one of these columns, and no sample, is a message and takes up no time."""
    rewrite: Callable[[str], list[str]] | None = None
    """Turns a line into any number of ordinary rows."""
    notes: Sequence[str] = ()
