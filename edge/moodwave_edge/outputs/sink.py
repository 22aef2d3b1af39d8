"""Handing readings to a consumer that may be slow or dead, without ever waiting for it."""

import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from moodwave_edge.console import say
from moodwave_edge.model.reading import Reading

MAX_WAITING = 1000
_MAX_READINGS_AT_ONCE = 16
_CLOSE_WAIT_S = 3.0


@dataclass(frozen=True)
class Sink:
    """An open output."""

    name: str
    """What messages call it, at the start of a sentence."""
    send: Callable[[Reading], object]
    """It may block, and raises OSError when a reading is not delivered."""
    close: Callable[[], object] = lambda: None
    is_local: bool = False
    """Whether it is a file or standard output. A source that is not live waits for these, so they lose nothing."""
    send_all: Callable[[list[Reading]], object] | None = None
    """Used in the place of `send`, if the sink can take several readings at once."""


class OutputQueue:
    """A queue and a thread for one sink.

    When the queue is full its oldest reading is dropped, unless the caller `may_wait` and the sink is local.
    """

    def __init__(self, sink: Sink, *, may_wait: bool) -> None:
        self.is_pipe_broken = False
        """Whether the sink is a pipe whose other end has closed."""
        self._sink = sink
        self._may_wait = may_wait and sink.is_local
        self._waiting: deque[Reading] = deque(maxlen=MAX_WAITING)
        self._changed = threading.Condition()
        self._is_closing = False
        self._is_failing = False
        self._has_dropped = False
        self._successful_sends = 0
        self._thread = threading.Thread(target=self._send_until_closed, daemon=True)
        self._thread.start()

    def put(self, readings: list[Reading]) -> None:
        with self._changed:
            for reading in readings:
                is_full = len(self._waiting) == MAX_WAITING
                if is_full and self._may_wait:
                    self._changed.notify_all()
                    self._changed.wait_for(lambda: len(self._waiting) < MAX_WAITING / 2)
                elif is_full and not self._has_dropped:
                    self._has_dropped = True
                    say(f"{self._sink.name} is not keeping up, so it loses its oldest readings.")
                self._waiting.append(reading)
            self._changed.notify_all()

    def close(self, *, is_urgent: bool = False) -> None:
        """Deliver what is queued: all of it to a local sink, and to any other for as long as it keeps taking some.

        An urgent close, as after Ctrl-C, waits only a few seconds for either.
        """
        with self._changed:
            self._is_closing = True
            self._changed.notify_all()
        waits_for_all = self._sink.is_local and not is_urgent
        min_progress = MAX_WAITING + 1 if is_urgent else 1  # the sends in one wait that earn another
        while self._thread.is_alive():
            sends_before = self._successful_sends
            self._thread.join(_CLOSE_WAIT_S)
            if not waits_for_all and self._successful_sends - sends_before < min_progress:
                return

    def _send_until_closed(self) -> None:
        while readings := self._next_readings():
            self._send(readings)
        self._sink.close()

    def _next_readings(self) -> list[Reading]:
        """Wait for readings, and take as many as the sink sends at once. Returns none once closed and empty."""
        max_count = _MAX_READINGS_AT_ONCE if self._sink.send_all else 1
        with self._changed:
            self._changed.wait_for(lambda: self._waiting or self._is_closing)
            count = min(len(self._waiting), max_count)
            readings = [self._waiting.popleft() for _ in range(count)]
            self._changed.notify_all()
        return readings

    def _send(self, readings: list[Reading]) -> None:
        try:
            if self._sink.send_all:
                self._sink.send_all(readings)
            else:
                self._sink.send(readings[0])
        except BrokenPipeError:
            self.is_pipe_broken = True
        except OSError as error:
            if not self._is_failing:  # said once for each run of failures
                say(f"{self._sink.name} is losing readings: {error.strerror or error}.")
            self._is_failing = True
        else:
            self._is_failing = False
            self._successful_sends += 1
