"""Taking a source's blocks for a time, until the user or the system says to stop."""

import math
import sys
from collections.abc import Callable, Generator
from contextlib import closing

from moodwave_edge.signals.source import Chunk, Source


def take_chunks(
    source: Source, seconds: float | None, lookahead: Callable[[], int] = int
) -> Generator[Chunk, None, None]:
    """Lost samples count. A resampler's `lookahead` is taken too if it comes, so the last window is a longer run's."""
    wanted, taken = sys.maxsize if seconds is None else math.ceil(round(seconds * source.rate_hz, 6)), 0
    with closing(source.chunks()) as chunks:  # type: ignore[type-var]
        for chunk in chunks:
            room = max(0, wanted + (0 if chunk.is_outage and taken >= wanted else lookahead()) - taken)
            yield chunk if len(chunk.samples_uv) <= room else chunk.part(0, room)
            taken += len(chunk.samples_uv)
            if len(chunk.samples_uv) >= room:
                return
