"""What every source of samples provides."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.signals.recording import Marker


class StorageRange(NamedTuple):
    """How a recording stores a source's values: from 0 to `limit_uv` in `steps` steps, and the same below 0."""

    limit_uv: int = 187_500
    steps: int = 2**23 - 1
    headroom: int = 1
    """How many times larger `limit_uv` is than the converter's own limit."""


@dataclass(frozen=True, eq=False)
class Chunk:
    """A run of consecutive samples from a source, with whatever else arrived in that time."""

    samples_uv: NDArray[np.float64]
    """Shape (samples, channels), with NaN in gaps."""
    no_contact: NDArray[np.bool_] | None = None
    """True where the hardware reports that an electrode is off, in the shape of the samples."""
    extras: Mapping[str, int | None] = field(default_factory=dict)
    """The headset's own values, such as attention. They are added to each reading that ends in this chunk."""
    markers: Sequence[Marker] = ()
    """Their times count from the source's first sample."""
    is_outage: bool = False
    """Whether the chunk stands for time in which the headset sent nothing."""

    def part(self, start: int, end: int) -> "Chunk":
        """The samples from `start` up to `end`. The markers go with the part that starts at 0."""
        no_contact = None if self.no_contact is None else self.no_contact[start:end]
        markers = () if start else self.markers
        return replace(self, samples_uv=self.samples_uv[start:end], no_contact=no_contact, markers=markers)

    def of_channels(self, columns: list[int]) -> "Chunk":
        if columns == list(range(self.samples_uv.shape[1])):
            return self
        no_contact = None if self.no_contact is None else self.no_contact[:, columns]
        return replace(self, samples_uv=self.samples_uv[:, columns], no_contact=no_contact)


@dataclass(frozen=True)
class Source:
    """A headset, stream or file that is ready to deliver samples."""

    name: str
    channels: tuple[str, ...]
    rate_hz: float
    chunks: Callable[[], Iterator[Chunk]]
    """Starts the delivery. Closing the iterator closes the port or file."""
    is_live: bool = False
    storage_range: StorageRange | None = None
    """None if the converter is not known."""

    @property
    def limit_uv(self) -> float:
        """The level at which the converter clips."""
        storage_range = self.storage_range or StorageRange()
        return storage_range.limit_uv / storage_range.headroom
