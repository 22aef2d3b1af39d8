"""The device's end of a pseudo-terminal. The other end is a serial port that any program can open."""

import fcntl
import os
import select
import struct
import termios
import time
import tty
from typing import Self

_POLL_S = 0.02
_FLUSH_WAIT_S = 0.5


class ClientLeft(Exception):
    pass


class EmulatedPort:
    def __init__(self) -> None:
        self._master, client = os.openpty()
        tty.setraw(client)
        self.path = os.ttyname(client)
        os.close(client)
        os.set_blocking(self._master, False)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        os.close(self._master)

    def wait_for_client(self) -> None:
        """A serial library empties the port as it opens it, so also wait for that, lest the first samples be lost."""
        fcntl.ioctl(self._master, termios.TIOCPKT, struct.pack("i", 1))  # a flush then shows as POLLPRI
        while self._events(0, 0) & select.POLLHUP:
            time.sleep(_POLL_S)
        deadline = time.monotonic() + _FLUSH_WAIT_S
        while self._events(select.POLLPRI, max(0, deadline - time.monotonic())) & select.POLLPRI:
            if os.read(self._master, 1)[0] & termios.TIOCPKT_FLUSHREAD:
                break
        fcntl.ioctl(self._master, termios.TIOCPKT, struct.pack("i", 0))

    def write(self, data: bytes) -> None:
        """Waits for a slow client, where a real line would drop bytes."""
        while data:
            self._wait(select.POLLOUT, None)
            data = data[os.write(self._master, data) :]

    def read(self, timeout_s: float) -> bytes:
        return os.read(self._master, 256) if self._wait(select.POLLIN, timeout_s) else b""

    def drain(self) -> None:
        """Closing throws away what the client has yet to read, so wait until it has."""
        empty_polls = 0
        while empty_polls < 5 and not self._events(0, _POLL_S) & select.POLLHUP:
            client = os.open(self.path, os.O_RDONLY | os.O_NOCTTY | os.O_NONBLOCK)
            try:
                (unread,) = struct.unpack("i", fcntl.ioctl(client, termios.FIONREAD, bytes(4)))
            finally:
                os.close(client)
            empty_polls = 0 if unread else empty_polls + 1

    def _wait(self, event: int, timeout_s: float | None) -> bool:
        events = self._events(event, timeout_s)
        if events & select.POLLHUP:
            raise ClientLeft
        return bool(events & event)

    def _events(self, wanted: int, timeout_s: float | None) -> int:
        poller = select.poll()
        poller.register(self._master, wanted)
        return sum(events for _, events in poller.poll(None if timeout_s is None else timeout_s * 1000))
