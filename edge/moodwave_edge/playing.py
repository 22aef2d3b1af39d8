"""Taking a source's blocks for a time, until the user or the system says to stop."""

import math
import sys
from collections.abc import Callable, Generator
from contextlib import closing

from moodwave_edge.sources.source import Block, Source


def blocks_for(
    source: Source, seconds: float | None, lookahead: Callable[[], int] = int
) -> Generator[Block, None, None]:
    """Lost samples count. A resampler's `lookahead` is taken too if it comes, so the last window is a longer run's."""
    wanted, taken = sys.maxsize if seconds is None else math.ceil(round(seconds * source.rate_hz, 6)), 0
    with closing(source.blocks()) as blocks:  # type: ignore[type-var]
        for block in blocks:
            room = max(0, wanted + (0 if block.is_outage and taken >= wanted else lookahead()) - taken)
            yield block if len(block.samples_uv) <= room else block.part(0, room)
            taken += len(block.samples_uv)
            if len(block.samples_uv) >= room:
                return
