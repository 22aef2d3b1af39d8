"""What every source of samples provides."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.signals.recording import Marker


class StorageRange(NamedTuple):
    """How a recording stores a source's values: this many microvolts either way, in this many steps."""

    limit_uv: int = 187_500
    steps: int = 2**23 - 1
    headroom: int = 1
    """How many times the converter's own range that is."""


@dataclass(frozen=True, eq=False)
class Chunk:
    samples_uv: NDArray[np.float64]
    """Shape (samples, channels), with NaN in gaps."""
    no_contact: NDArray[np.bool_] | None = None
    """In the same shape: where the hardware says that an electrode is off."""
    extras: Mapping[str, int | None] = field(default_factory=dict)
    """Added to each reading that ends in this block."""
    markers: Sequence[Marker] = ()
    """Timed from the source's first sample."""
    is_outage: bool = False
    """It stands for time in which the headset sent nothing."""

    def part(self, start: int, end: int) -> "Chunk":
        """The markers go with the first part."""
        no_contact = None if self.no_contact is None else self.no_contact[start:end]
        return replace(
            self, samples_uv=self.samples_uv[start:end], no_contact=no_contact, markers=() if start else self.markers
        )

    def of_channels(self, columns: list[int]) -> "Chunk":
        if columns == list(range(self.samples_uv.shape[1])):
            return self
        no_contact = None if self.no_contact is None else self.no_contact[:, columns]
        return replace(self, samples_uv=self.samples_uv[:, columns], no_contact=no_contact)


@dataclass(frozen=True)
class Source:
    name: str
    channels: tuple[str, ...]
    rate_hz: float
    chunks: Callable[[], Iterator[Chunk]]
    """Closing the iterator closes the port or file."""
    is_live: bool = False
    storage_range: StorageRange | None = None
    """None if the converter is not known."""

    @property
    def limit_uv(self) -> float:
        storage_range = self.storage_range or StorageRange()
        return storage_range.limit_uv / storage_range.headroom
