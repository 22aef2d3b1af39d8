"""Telling systemd that the service has started, and that its loop is alive. Outside systemd it does nothing."""

import os
import time
from contextlib import suppress


class Watchdog:
    def __init__(self) -> None:
        self._address, microseconds = os.environ.get("NOTIFY_SOCKET", ""), os.environ.get("WATCHDOG_USEC", "")
        self._interval_s = int(microseconds) / 4e6 if microseconds.isdecimal() else float("inf")
        self._fed = time.monotonic()

    def feed(self) -> None:
        """Only the main loop calls it, so a loop that hangs starves the watchdog."""
        if self._address and time.monotonic() - self._fed > self._interval_s:
            self._fed = time.monotonic()
            self.notify("WATCHDOG=1")

    def notify(self, state: str) -> None:
        if self._address:
            import socket

            with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as link:
                address = f"\0{self._address[1:]}" if self._address[0] == "@" else self._address
                link.sendto(state.encode(), socket.MSG_DONTWAIT, address)
