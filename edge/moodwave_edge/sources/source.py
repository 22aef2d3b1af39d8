"""What every source of samples provides."""

from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.recording import Marker
from moodwave_edge.selection import ReadOptions


class Span(NamedTuple):
    """How a recording stores a source's values: this many microvolts either way, in this many steps."""

    limit_uv: int = 187_500
    steps: int = 2**23 - 1
    headroom: int = 1
    """How many times the converter's own range that is."""


@dataclass(frozen=True, eq=False)
class Block:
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

    def part(self, start: int, end: int) -> "Block":
        """The markers go with the first part."""
        no_contact = None if self.no_contact is None else self.no_contact[start:end]
        return replace(
            self, samples_uv=self.samples_uv[start:end], no_contact=no_contact, markers=() if start else self.markers
        )

    def of_channels(self, columns: list[int]) -> "Block":
        if columns == list(range(self.samples_uv.shape[1])):
            return self
        no_contact = None if self.no_contact is None else self.no_contact[:, columns]
        return replace(self, samples_uv=self.samples_uv[:, columns], no_contact=no_contact)


@dataclass(frozen=True)
class Source:
    name: str
    channels: tuple[str, ...]
    rate_hz: float
    blocks: Callable[[], Iterator[Block]]
    """Closing the iterator closes the port or file."""
    is_live: bool = False
    span: Span | None = None
    """None if the converter is not known."""

    @property
    def limit_uv(self) -> float:
        span = self.span or Span()
        return span.limit_uv / span.headroom


@dataclass(frozen=True)
class SourceOptions:
    """The command line's flags. A source takes those that apply to it."""

    reading: ReadOptions = field(default_factory=ReadOptions)
    realtime: bool = False
    markers: str | None = None
    baud: int | None = None
    headset_id: int | None = None
    gain: int = 24
    drdy: str | None = None
    reference: str = "srb1"
    test_signal: bool = False
    while_waiting: Callable[[], None] | None = None
    """With this, a headset that is absent at the start is waited for, and this is called meanwhile."""


class Description(NamedTuple):
    channels: tuple[str, ...]
    rate_hz: float
    span: Span | None


Connection = Generator[Description | Block, None, None]
"""One link to a headset: its description, and then blocks until it raises. It yields a few times a second, if need
be an empty block, so that it can be closed."""
