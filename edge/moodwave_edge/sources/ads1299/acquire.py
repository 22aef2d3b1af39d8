"""The process that reads the chips. They keep no frame for later, so nothing else may hold it up.

It talks on its standard streams. It says how many channels each chip has, is told which to use, and then sends a
frame of each chip for every conversion, all zeros for one that was lost. A failure is a line on standard error.
"""

import fcntl
import gc
import importlib
import json
import os
import signal
import sys
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress

from moodwave_edge.errors import MoodwaveError
from moodwave_edge.sources.ads1299.driver import FRAME_BYTES, Chip, Settings

_LOST = bytes(FRAME_BYTES)
_SILENCE_S = 0.5
_MAX_LEAD = 4
_SENDS_PER_S = 25
_PIPE_BYTES, _ATOMIC_BYTES = 2**20, 4096


def conversions(chips: Sequence[Chip], rate_hz: int) -> Iterator[bytes]:
    """The first chip sets the pace. If a second has a clock of its own, now and then it skips or repeats a frame."""
    queues: list[deque[bytes | None]] = [deque() for _ in chips]
    # The second is looked at twice a period, so that none of its frames is missed wherever they fall.
    wait_s, silent_s, held = _SILENCE_S if len(chips) == 1 else 0.5 / rate_hz, 0.0, _LOST
    while True:
        frames = chips[0].frames(wait_s)
        if (silent_s := 0 if frames else silent_s + wait_s) >= _SILENCE_S:
            raise MoodwaveError("The ADS1299 signals no data. Check its power, and the wire named by --drdy.")
        queues[0] += frames
        for chip, queue in zip(chips[1:], queues[1:], strict=True):
            queue += chip.frames(0)
        while queues[0] and (queues[-1] or len(queues[0]) > _MAX_LEAD):
            first = queues[0].popleft() or _LOST
            if len(chips) == 1:
                yield first
            elif queues[1]:
                yield first + (held := queues[1].popleft() or _LOST)
            else:
                yield first + held
                held = _LOST
        while len(queues[-1]) > _MAX_LEAD:
            queues[-1].popleft()


def _send(records: Iterator[bytes], size: int, at_once: int) -> None:
    """Never waits. If the pipe is full, what does not fit is sent later as lost."""
    waiting, owed = bytearray(), 0
    most = _ATOMIC_BYTES // size * size
    for record in records:
        waiting += record
        if len(waiting) >= min(most, at_once * size):
            try:
                while owed:
                    owed -= os.write(1, bytes(min(owed, most)))
                os.write(1, waiting)
            except BlockingIOError:
                owed += len(waiting)
            waiting.clear()


def main(plan: str) -> None:
    bus_name, wires, values = json.loads(plan)
    module, _, name = bus_name.partition(":")
    bus_of, settings = getattr(importlib.import_module(module), name), Settings(*values)
    buses = [bus_of(*one) for one in wires]  # all first, so that no chip is selected by a floating line
    chips = [Chip(bus, one[0]) for bus, one in zip(buses, wires, strict=True)]
    print(json.dumps([chip.channels for chip in chips]), flush=True)
    for chip, used in zip(chips, json.loads(sys.stdin.readline() or "[[], []]"), strict=False):
        chip.set_up(settings, used)

    os.set_blocking(1, False)
    with suppress(OSError):
        fcntl.fcntl(1, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
    with suppress(OSError):
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(20))
    gc.disable()
    try:
        for chip in chips:
            chip.start()
        _send(conversions(chips, settings.rate_hz), FRAME_BYTES * len(chips), settings.rate_hz // _SENDS_PER_S)
    finally:
        for chip in chips:
            chip.stop()


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends it
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    try:
        main(sys.argv[1])
    except BrokenPipeError:
        os._exit(0)
    except (MoodwaveError, OSError) as error:
        sys.exit(str(error))
