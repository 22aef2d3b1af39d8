"""What every source of samples provides."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.recording import Marker
from moodwave_edge.selection import ReadOptions


@dataclass(frozen=True, eq=False)
class Block:
    samples_uv: NDArray[np.float64]
    """Shape (samples, channels), with NaN in gaps."""
    no_contact: NDArray[np.bool_] | None = None
    """In the same shape: where the hardware says that an electrode is off."""
    extras: Mapping[str, int | None] = field(default_factory=dict)
    """Added to each reading that ends in this block."""
    markers: Sequence[Marker] = ()
    """Timed from the source's first sample. Each comes with its sample, or before it."""


@dataclass(frozen=True)
class Source:
    name: str
    channels: tuple[str, ...]
    rate_hz: float
    blocks: Callable[[], Iterator[Block]]
    """Opens the port or file when first advanced, and closes it when dropped."""


@dataclass(frozen=True)
class SourceOptions:
    """The command line's flags. A source takes those that apply to it."""

    reading: ReadOptions = field(default_factory=ReadOptions)
    realtime: bool = False
    baud: int | None = None
    headset_id: int | None = None
