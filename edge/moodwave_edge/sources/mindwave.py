"""A NeuroSky MindWave: one forehead channel at 512 Hz, and once a second its own judgement of the contact."""

from collections.abc import Iterable, Iterator

import numpy as np

from moodwave_edge.errors import MoodwaveError
from moodwave_edge.protocols import thinkgear
from moodwave_edge.sources.mindwave_link import read_rows
from moodwave_edge.sources.source import Block, Source, SourceOptions

_ESTIMATES = {thinkgear.ATTENTION: "attention", thinkgear.MEDITATION: "meditation"}


def open_mindwave(port: str, options: SourceOptions) -> Source:
    def blocks() -> Iterator[Block]:
        return blocks_of(read_rows(port, options.baud, options.headset_id))

    return Source("the MindWave", ("Fp1",), thinkgear.RATE_HZ, blocks)


def blocks_of(batches: Iterable[list[thinkgear.Row]]) -> Iterator[Block]:
    """Samples, each with the contact and the estimates that held for it.

    A status packet describes the second that has just passed. So the newest sample waits for the packet behind
    it, and a window that ends just before a report of poor contact still gets no label.
    """
    counts: list[int] = []
    extras: dict[str, int | None] = {"attention": None, "meditation": None, "poor_signal": None}
    poor = newest_is_poor = False

    def release(held_back: int) -> Iterator[Block]:
        ready = counts[: len(counts) - held_back]
        del counts[: len(ready)]
        if ready:
            samples_uv = np.array(ready, np.float64)[:, np.newaxis] * thinkgear.UV_PER_COUNT
            yield Block(samples_uv, np.full(samples_uv.shape, poor or newest_is_poor), dict(extras))

    try:
        for rows in batches:
            for code, value in rows:
                if code == thinkgear.RAW and len(value) == 2:
                    if newest_is_poor:
                        yield from release(0)
                        newest_is_poor = False
                    counts.append(thinkgear.raw_count(value))
                elif code == thinkgear.POOR_SIGNAL:
                    yield from release(1)
                    newest_is_poor |= poor
                    poor, extras["poor_signal"] = value[0] > thinkgear.WORST_USABLE_SIGNAL, value[0]
                elif code in _ESTIMATES:
                    yield from release(1)
                    extras[_ESTIMATES[code]] = value[0] or None  # 0 means that there is no estimate
            yield from release(1 if rows else 0)
    except MoodwaveError:
        yield from release(0)
        raise
    yield from release(0)
