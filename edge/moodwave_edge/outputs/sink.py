"""Handing readings to a consumer that may be slow or dead, without ever waiting for it."""

import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from moodwave_edge.console import say
from moodwave_edge.model.reading import Reading

MAX_WAITING, _MAX_AT_ONCE = 1000, 16
_LONGEST_GOODBYE_S = 3.0


@dataclass(frozen=True)
class Sink:
    name: str
    send: Callable[[Reading], object]
    """It may block, and raises OSError when a reading is not delivered."""
    close: Callable[[], object] = lambda: None
    is_local: bool = False
    """A file or a pipe, which a source that can wait does wait for."""
    send_all: Callable[[list[Reading]], object] | None = None
    """For a sink that can take several at once."""


class OutputQueue:
    """A thread for one sink. When too many readings wait, the oldest are dropped."""

    def __init__(self, sink: Sink, *, may_wait: bool) -> None:
        self._sink, self._may_wait = sink, may_wait and sink.is_local
        self._waiting: deque[Reading] = deque(maxlen=MAX_WAITING)
        self._changed = threading.Condition()
        self._is_closing = self._is_failing = self._has_dropped = False
        self._sent = 0
        self.is_unread = False
        """The sink is a pipe whose reader has left."""
        self._thread = threading.Thread(target=self._deliver, daemon=True)
        self._thread.start()

    def put(self, readings: list[Reading]) -> None:
        with self._changed:
            for reading in readings:
                if len(self._waiting) == MAX_WAITING and self._may_wait:
                    self._changed.notify_all()
                    self._changed.wait_for(lambda: len(self._waiting) < MAX_WAITING / 2)
                elif len(self._waiting) == MAX_WAITING and not self._has_dropped:
                    self._has_dropped = True
                    say(f"{self._sink.name} is not keeping up, so it loses its oldest readings.")
                self._waiting.append(reading)
            self._changed.notify_all()

    def close(self, *, is_urgent: bool = False) -> None:
        """What waits is delivered, for as long as the sink keeps taking it."""
        with self._changed:
            self._is_closing = True
            self._changed.notify_all()
        sent, is_patient = -1, self._sink.is_local and not is_urgent
        while self._thread.is_alive() and (is_patient or sent < self._sent):
            sent = self._sent + is_urgent * MAX_WAITING
            self._thread.join(_LONGEST_GOODBYE_S)

    def _deliver(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._is_closing)
                if not self._waiting:
                    break
                count = min(len(self._waiting), _MAX_AT_ONCE) if self._sink.send_all else 1
                readings = [self._waiting.popleft() for _ in range(count)]
                self._changed.notify_all()
            try:
                if self._sink.send_all:
                    self._sink.send_all(readings)
                else:
                    self._sink.send(readings[0])
                self._is_failing, self._sent = False, self._sent + 1
            except BrokenPipeError:
                self.is_unread = True
            except OSError as error:
                if not self._is_failing:
                    say(f"{self._sink.name} is losing readings: {error.strerror or error}.")
                self._is_failing = True
        self._sink.close()
