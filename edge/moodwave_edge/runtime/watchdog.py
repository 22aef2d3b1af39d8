"""Telling systemd that the service has started, and that its loop is alive. Outside systemd it does nothing."""

import os
import time
from contextlib import suppress

_FEEDS_PER_TIMEOUT = 4


class Watchdog:
    def __init__(self) -> None:
        self._address = os.environ.get("NOTIFY_SOCKET", "")
        if self._address.startswith("@"):  # systemd's way to write an abstract socket's leading zero byte
            self._address = "\0" + self._address[1:]
        timeout_us = os.environ.get("WATCHDOG_USEC", "")
        timeout_s = int(timeout_us) / 1e6 if timeout_us.isdecimal() else float("inf")
        self._interval_s = timeout_s / _FEEDS_PER_TIMEOUT
        self._fed_at = time.monotonic()

    def feed(self) -> None:
        """Say that the loop is alive. Only the main loop calls this, so systemd restarts a loop that hangs."""
        if self._address and time.monotonic() - self._fed_at > self._interval_s:
            self._fed_at = time.monotonic()
            self.notify("WATCHDOG=1")

    def notify(self, state: str) -> None:
        """Send systemd a state of sd_notify(3), such as `READY=1`."""
        if self._address:
            import socket

            with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
                sender.sendto(state.encode(), socket.MSG_DONTWAIT, self._address)
