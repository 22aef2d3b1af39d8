"""A recording, whatever file it came from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.errors import MoodwaveError


class Marker(NamedTuple):
    """An event in a recording, such as the start of a stimulus."""

    t: float
    """Seconds from the first sample."""
    code: str

    @property
    def is_a_stimulus(self) -> bool:
        """False for a headset's own detection, such as a blink, and for the start of a part of a BIOPAC file."""
        return not self.code.startswith(("/muse/", "Segment "))


class Signal(NamedTuple):
    """Something that a file holds, EEG or not, as its header describes it."""

    name: str
    unit: str = ""
    rate_hz: float | None = None
    samples: int | None = None
    is_eeg: bool | None = None
    """None if the header does not say, and the name must decide."""
    aliases: tuple[str, ...] = ()
    """Other names by which --channels can choose it."""


@dataclass(frozen=True, eq=False)
class BandLog:
    """Band powers that a headset computed itself."""

    edges_hz: Mapping[str, tuple[float, float]]
    unit: str
    powers: NDArray[np.float64]
    """Shape (rows, channels, bands), with NaN in gaps."""
    estimates: Mapping[str, NDArray[np.float64]]
    """The headset's other measures, such as attention, each of shape (rows,)."""


@dataclass(frozen=True, eq=False)
class Recording:
    """The EEG channels of one file. `samples_uv` has shape (samples, channels), with NaN in gaps.

    The fields after `name` are internal.
    """

    channels: tuple[str, ...]
    rate_hz: float
    samples_uv: NDArray[np.float64]
    markers: tuple[Marker, ...] = ()
    format: str = "memory"
    name: str = "the recording"
    no_contact: NDArray[np.bool_] | None = field(default=None, repr=False, kw_only=True)
    """Where the headset said that an electrode was off, in the shape of the samples."""
    inserted: int = field(default=0, repr=False, kw_only=True)
    """How many rows of NaN were added for time that the file skips."""
    started: str = field(default="", repr=False, kw_only=True)
    """The date and time of the start, as text that sorts in time. It is empty if the file does not say."""
    band_log: BandLog | None = field(default=None, repr=False, kw_only=True)
    not_a_waveform: str | None = field(default=None, repr=False, kw_only=True)
    """If the file holds no EEG waveform, the error message for whatever needs one."""
    doubt: str | None = field(default=None, repr=False, kw_only=True)
    """If the samples do not look like microvolts, the message that says so."""
    signals: tuple[Signal, ...] = field(default=(), repr=False, kw_only=True)
    """All that the file holds, whether it was read or not."""
    left_out: tuple[str, ...] = field(default=(), repr=False, kw_only=True)
    """The names of the signals that were not read."""
    notes: tuple[str, ...] = field(default=(), repr=False, kw_only=True)
    """What the file does not say, and so was assumed."""

    def __post_init__(self) -> None:
        channels = (self.channels,) if isinstance(self.channels, str) else tuple(self.channels)
        samples_uv = np.asarray(self.samples_uv, np.float64)
        if samples_uv.shape[1:] != (len(channels),):
            is_transposed = samples_uv.shape[:1] == (len(channels),)
            remedy = "Transpose it" if is_transposed else "Give each channel one column"
            raise MoodwaveError(f"samples_uv has shape {samples_uv.shape}, not (samples, {len(channels)}). {remedy}.")
        if not 0 < self.rate_hz < np.inf:
            raise MoodwaveError(f"{self.rate_hz} Hz is not a rate. Pass the number of samples in a second.")
        markers = tuple(Marker(float(t), str(code)) for t, code in self.markers)
        # The class is frozen, so its fields cannot be assigned in the usual way.
        vars(self).update(channels=channels, samples_uv=samples_uv, markers=markers)

    @property
    def duration_s(self) -> float:
        return len(self.samples_uv) / self.rate_hz
