"""What a headset's module gives to `live_source`."""

from collections.abc import Generator
from typing import NamedTuple

from moodwave_edge.signals.source import Chunk, StorageRange

MAX_MARKER_S = 1e9
"""A marker's time beyond this is taken for a mistake."""


class StreamInfo(NamedTuple):
    """What a headset will send. It must be the same each time that the headset reconnects."""

    channels: tuple[str, ...]
    rate_hz: float
    storage_range: StorageRange | None


Connection = Generator[StreamInfo | Chunk, None, None]
"""A generator that lasts as long as one link to a headset. It yields a StreamInfo, and then chunks until it raises.

It must yield a few times a second, if need be an empty chunk, so that it can be closed. Its markers are timed from its
own first sample.
"""
