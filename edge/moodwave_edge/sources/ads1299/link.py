"""The link to ADS1299 chips: starts the process that reads them, and talks to it. `acquire.py` is the other end."""

import json
import os
import select
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from moodwave_edge.errors import MoodwaveError
from moodwave_edge.sources.ads1299.driver import Settings
from moodwave_edge.sources.ads1299.protocol import FRAME_BYTES

_POLL_S = 0.25
_MAX_RECORDS_PER_READ = 2048


class Wires(NamedTuple):
    """How one chip is connected."""

    spidev: str
    drdy: str
    """The GPIO line of its data-ready pin."""
    select_line: str | None = None
    """The GPIO line of its chip select, if the kernel does not drive that."""


class Link:
    def __init__(self, process: "subprocess.Popen[bytes]") -> None:
        assert process.stdin is not None and process.stdout is not None and process.stderr is not None  # noqa: PT018
        self._stdin = process.stdin
        self._stdout = process.stdout
        self._stderr = process.stderr

    def read_channel_counts(self) -> list[int]:
        """Wait until the chips are reset, and return how many channels each has."""
        line = self._stdout.readline()
        if not line:
            raise self._failure()
        counts: list[int] = json.loads(line)
        return counts

    def read_records(self, used_channels: list[list[int]]) -> Iterator[bytes]:
        """Start each chip with these of its channels, and yield what arrives until the process fails.

        A record is a frame of each chip. What is yielded holds whole records, and none if the pipe is quiet.
        """
        self._stdin.write(f"{json.dumps(used_channels)}\n".encode())
        pipe = self._stdout.fileno()
        record_bytes = len(used_channels) * FRAME_BYTES  # the process writes whole records, atomically
        while True:
            readable, _, _ = select.select([pipe], [], [], _POLL_S)
            records = os.read(pipe, _MAX_RECORDS_PER_READ * record_bytes) if readable else b""
            if readable and not records:
                raise self._failure()
            yield records

    def _failure(self) -> MoodwaveError:
        """The error of a process that has ended, which is the last line that it printed."""
        lines = self._stderr.read().decode(errors="replace").strip().splitlines()
        return MoodwaveError(lines[-1] if lines else "The process that reads the ADS1299 was stopped.")


@contextmanager
def open_link(bus_class: str, wires: Sequence[Wires], settings: Settings) -> Iterator[Link]:
    """Start the process, which reaches each chip through the Bus that `bus_class` names as `module:Class`."""
    plan = json.dumps([bus_class, wires, settings])
    command = [sys.executable, "-P", "-m", "moodwave_edge.sources.ads1299.acquire", plan]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, bufsize=0, stdin=pipe, stdout=pipe, stderr=pipe) as process:
        try:
            yield Link(process)
        finally:
            process.terminate()
