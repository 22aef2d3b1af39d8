"""The headset's end of a pseudo-terminal. The other end is a serial port that any program, the client, can open."""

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
_READ_BYTES = 256
_EMPTY_POLLS_TO_DRAIN = 5  # the kernel passes written bytes on after a delay, so one empty poll proves nothing
_ONLY_HANG_UP = 0  # as a mask for poll, which always reports POLLHUP


class ClientLeft(Exception):
    """The client has closed the port."""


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
        """A serial library flushes the port as it opens it. Wait for that too, or the first samples would be lost."""
        self._set_packet_mode(True)
        while self._has_no_client(timeout_s=0):
            time.sleep(_POLL_S)
        self._wait_for_flush()
        self._set_packet_mode(False)

    def write(self, data: bytes) -> None:
        """It waits for a slow client, where a real line would drop bytes."""
        while data:
            self._wait_for(select.POLLOUT, timeout_s=None)
            written = os.write(self._master, data)
            data = data[written:]

    def read(self, timeout_s: float) -> bytes:
        """Whatever the client has sent, or no bytes if the time runs out."""
        if self._wait_for(select.POLLIN, timeout_s):
            return os.read(self._master, _READ_BYTES)
        return b""

    def drain(self) -> None:
        """Wait until the client has read everything or left, since closing throws away what is unread."""
        empty_polls = 0
        while empty_polls < _EMPTY_POLLS_TO_DRAIN and not self._has_no_client(_POLL_S):
            empty_polls = 0 if self._unread_bytes() else empty_polls + 1

    def _set_packet_mode(self, is_on: bool) -> None:
        """In packet mode, the client's flush shows as POLLPRI and a status byte."""
        fcntl.ioctl(self._master, termios.TIOCPKT, struct.pack("i", is_on))

    def _wait_for_flush(self) -> None:
        deadline_s = time.monotonic() + _FLUSH_WAIT_S
        while True:
            remaining_s = max(0, deadline_s - time.monotonic())
            if not self._poll(select.POLLPRI, remaining_s) & select.POLLPRI:
                return
            status = os.read(self._master, 1)[0]
            if status & termios.TIOCPKT_FLUSHREAD:
                return

    def _unread_bytes(self) -> int:
        client = os.open(self.path, os.O_RDONLY | os.O_NOCTTY | os.O_NONBLOCK)
        try:
            (count,) = struct.unpack("i", fcntl.ioctl(client, termios.FIONREAD, bytes(4)))
        finally:
            os.close(client)
        return int(count)

    def _has_no_client(self, timeout_s: float) -> bool:
        return bool(self._poll(_ONLY_HANG_UP, timeout_s) & select.POLLHUP)

    def _wait_for(self, event: int, timeout_s: float | None) -> bool:
        """Returns whether the event came in time."""
        events = self._poll(event, timeout_s)
        if events & select.POLLHUP:
            raise ClientLeft
        return bool(events & event)

    def _poll(self, wanted: int, timeout_s: float | None) -> int:
        """The mask of the events that occurred, which is 0 if the time ran out."""
        poller = select.poll()
        poller.register(self._master, wanted)
        timeout_ms = None if timeout_s is None else timeout_s * 1000
        return sum(events for _, events in poller.poll(timeout_ms))
