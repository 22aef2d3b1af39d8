"""Handing a live run's readings to all of its outputs."""

import threading
from contextlib import ExitStack

from moodwave_edge.errors import warn
from moodwave_edge.model.model import Model
from moodwave_edge.model.reading import Reading
from moodwave_edge.outputs import open_output
from moodwave_edge.outputs.files import standard_output
from moodwave_edge.outputs.sink import OutputQueue
from moodwave_edge.outputs.terminal import live_view
from moodwave_edge.runtime.settings import RunSettings
from moodwave_edge.signals.source import Source


class Delivery:
    """A queue for standard output, and then one for each other output.

    They close with `stack`, and do so in a hurry if `interrupted` is set by then.
    """

    def __init__(
        self, settings: RunSettings, source: Source, model: Model, stack: ExitStack, interrupted: threading.Event
    ) -> None:
        def close(queue: OutputQueue) -> None:
            queue.close(is_urgent=interrupted.is_set())

        self._queues: list[OutputQueue] = []
        self._checked_model: Model | None = None
        printer = live_view() if settings.show_live_view else standard_output()
        for address in [None, *settings.output_addresses]:
            sink = open_output(address, model.labels) if address else printer
            queue = OutputQueue(sink, may_wait=not source.is_live)
            self._queues.append(queue)
            stack.callback(close, queue)

    @property
    def is_stdout_closed(self) -> bool:
        """Whether the program that standard output is piped to has left."""
        return self._queues[0].is_pipe_broken

    def put(self, readings: list[Reading], model: Model) -> None:
        """Queue the readings for every output. A model no better than chance gets a warning before its first."""
        if not readings:
            return
        if model is not self._checked_model:
            self._checked_model = model
            _warn_if_no_better_than_chance(model)
        for queue in self._queues:
            queue.put(readings)


def _warn_if_no_better_than_chance(model: Model) -> None:
    if model.score.get("scored") is False:
        warn("This model's study was too small to score, so its labels may mean nothing.")
    elif model.score.get("better_than_chance") is False:
        accuracy = model.score["balanced_accuracy"]
        warn(f"This model scored {accuracy:.1%}, no better than chance, so its labels may mean nothing.")
