"""The live loops of `run` and `record`, which go on until the source, the user or the system ends them.

Each imports what only it needs when it starts: `record` loads no model, and most runs record nothing.
"""

import math
import sys
from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack, closing
from typing import TYPE_CHECKING, Protocol

from moodwave_edge.console import ended_by_signals, say
from moodwave_edge.signals.source import Chunk, Source
from moodwave_edge.strings import listing

if TYPE_CHECKING:
    from moodwave_edge.model.model import Model
    from moodwave_edge.model.reading import Reading
    from moodwave_edge.runtime.recorder import Recorder
    from moodwave_edge.runtime.settings import RunSettings


class Observer(Protocol):
    """Something that is shown each chunk and its readings, as the live page's monitor is."""

    def push(self, chunk: Chunk, readings: "Sequence[Reading]" = (), model: "Model | None" = None) -> None: ...


StartObserver = Callable[[Source, ExitStack], Observer]
"""Starts an observer of the source, which lasts until the stack closes."""


def run(settings: "RunSettings", start_observer: StartObserver | None) -> None:
    """Pass each chunk of the source through the recorder and the model, and send the readings to the outputs."""
    from moodwave_edge.runtime.delivery import Delivery
    from moodwave_edge.runtime.opening import open_source_and_predictor
    from moodwave_edge.runtime.watchdog import Watchdog

    watchdog = Watchdog()
    recording_path = None
    if settings.record_to:
        from moodwave_edge.runtime.recorder import Recorder, new_recording_path

        recording_path = new_recording_path(settings.record_to, may_create_folder=True)

    with ended_by_signals() as interrupted, ExitStack() as stack:
        stack.callback(watchdog.notify, "STOPPING=1")
        source, predictor = open_source_and_predictor(settings, watchdog)
        delivery = Delivery(settings, source, predictor.model, stack, interrupted)
        recorder = stack.enter_context(closing(Recorder(recording_path, source))) if recording_path else None
        observer = start_observer(source, stack) if start_observer else None
        chunks = read_chunks(source, settings.seconds, lambda: predictor.lookahead)

        for chunk in stack.enter_context(closing(chunks)):
            as_recorded = recorder.push(chunk) if recorder else chunk
            readings = predictor.push(as_recorded)
            delivery.put(readings, predictor.model)
            if observer:
                observer.push(chunk, readings, predictor.model)
            watchdog.feed()
            if delivery.is_stdout_closed:
                return
        delivery.put(predictor.finish(settings.seconds), predictor.model)


def record(recorder: "Recorder", source: Source, seconds: float | None, start_observer: StartObserver | None) -> None:
    """Pass each chunk of the source to the recorder, and close the recorder at the end or when it fails."""
    with ended_by_signals(), closing(recorder), ExitStack() as stack:
        observer = start_observer(source, stack) if start_observer else None
        chunks = read_chunks(source, seconds)

        for chunk in stack.enter_context(closing(chunks)):
            if not recorder.sample_count and len(chunk.samples_uv):
                say(f"Recording {listing(source.channels)} at {source.rate_hz:g} Hz. Ctrl-C ends it.")
            recorder.push(chunk)
            if observer:
                observer.push(chunk)
            if recorder.failure:
                break


def read_chunks(
    source: Source, seconds: float | None, lookahead: Callable[[], int] = lambda: 0
) -> Generator[Chunk, None, None]:
    """Yield the source's first `seconds` of signal, lost samples included, or all of it for None.

    `lookahead` gives how many samples past that end a resampler needs. They are yielded too, unless the headset is
    away by then, so that the last window is the same as in a longer run.
    """
    # Rounding first keeps a float's error from adding a sample.
    wanted = sys.maxsize if seconds is None else math.ceil(round(seconds * source.rate_hz, 6))
    taken = 0
    with closing(source.chunks()) as chunks:  # type: ignore[type-var]
        for chunk in chunks:
            is_outage_after_end = chunk.is_outage and taken >= wanted
            end = wanted if is_outage_after_end else wanted + lookahead()
            remaining = max(0, end - taken)
            count = len(chunk.samples_uv)
            yield chunk if count <= remaining else chunk.part(0, remaining)
            taken += count
            if count >= remaining:
                return
