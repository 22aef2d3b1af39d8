"""What a headset's module gives to `live_source`."""

from collections.abc import Generator
from typing import NamedTuple

from moodwave_edge.signals.source import Chunk, StorageRange


class StreamInfo(NamedTuple):
    channels: tuple[str, ...]
    rate_hz: float
    storage_range: StorageRange | None


Connection = Generator[StreamInfo | Chunk, None, None]
"""One link to a headset: its description, and then blocks until it raises. It yields a few times a second, if need
be an empty block, so that it can be closed."""
