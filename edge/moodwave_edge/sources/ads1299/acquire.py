"""The process that reads the chips. They keep no frame for later, so nothing else may hold it up.

It talks to `link.py` on its standard streams. It says how many channels each chip has, is told which to use, and then
sends a record for every conversion: a frame of each chip, all zeros for one that was lost. A failure is a line on
standard error.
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
from moodwave_edge.sources.ads1299.driver import Chip, Settings
from moodwave_edge.sources.ads1299.protocol import FRAME_BYTES

_LOST_FRAME = bytes(FRAME_BYTES)
_SILENCE_LIMIT_S = 0.5
_MAX_FRAMES_AHEAD = 4  # of one chip over the other
_SENDS_PER_S = 25
_STDOUT = 1
_PIPE_BYTES = 2**20
_MAX_ATOMIC_WRITE_BYTES = 4096  # Linux's PIPE_BUF
_REALTIME_PRIORITY = 20  # the service's unit allows it with LimitRTPRIO


def conversions(chips: Sequence[Chip], rate_hz: int) -> Iterator[bytes]:
    """Yield a record for each conversion of the first chip. There are one or two chips."""
    if len(chips) == 1:
        return _records_of_one(chips[0])
    first, second = chips
    return _records_of_two(first, second, rate_hz)


def _records_of_one(chip: Chip) -> Iterator[bytes]:
    for frames in _poll(chip, _SILENCE_LIMIT_S):
        for frame in frames:
            yield frame or _LOST_FRAME


def _records_of_two(first: Chip, second: Chip, rate_hz: int) -> Iterator[bytes]:
    """Pair the chips' frames. If the second has a clock of its own, now and then one of its is skipped or repeated."""
    first_frames: deque[bytes | None] = deque()
    second_frames: deque[bytes | None] = deque()
    repeatable = _LOST_FRAME
    # The second is read twice a period, so that none of its frames is missed wherever they fall.
    for frames in _poll(first, 0.5 / rate_hz):
        first_frames += frames
        second_frames += second.frames(0)
        while first_frames and (second_frames or len(first_frames) > _MAX_FRAMES_AHEAD):
            first_frame = first_frames.popleft() or _LOST_FRAME
            if second_frames:
                second_frame = second_frames.popleft() or _LOST_FRAME
                repeatable = second_frame
            else:
                second_frame = repeatable
                repeatable = _LOST_FRAME  # a frame is repeated only once
            yield first_frame + second_frame
        while len(second_frames) > _MAX_FRAMES_AHEAD:
            second_frames.popleft()


def _poll(chip: Chip, wait_s: float) -> Iterator[list[bytes | None]]:
    """Yield the chip's new frames, or none after `wait_s`. Raises if it stays silent."""
    silent_s = 0.0
    while True:
        frames = chip.frames(wait_s)
        silent_s = 0 if frames else silent_s + wait_s
        if silent_s >= _SILENCE_LIMIT_S:
            raise MoodwaveError("The ADS1299 signals no data. Check its power, and the wire named by --drdy.")
        yield frames


def _send(records: Iterator[bytes], record_bytes: int, records_per_write: int) -> None:
    """Write the records to standard output without ever waiting. What does not fit is sent later as lost frames."""
    max_write_bytes = _MAX_ATOMIC_WRITE_BYTES // record_bytes * record_bytes
    write_bytes = min(max_write_bytes, records_per_write * record_bytes)
    waiting = bytearray()
    dropped_bytes = 0
    for record in records:
        waiting += record
        if len(waiting) < write_bytes:
            continue
        try:
            while dropped_bytes:
                zeros = bytes(min(dropped_bytes, max_write_bytes))
                dropped_bytes -= os.write(_STDOUT, zeros)
            os.write(_STDOUT, waiting)
        except BlockingIOError:
            dropped_bytes += len(waiting)
        waiting.clear()


def _reset_chips(bus_class: str, wiring: list[list[str]]) -> list[Chip]:
    module_name, _, class_name = bus_class.partition(":")
    open_bus = getattr(importlib.import_module(module_name), class_name)
    buses = [open_bus(*wires) for wires in wiring]  # all first, so that no chip is selected by a floating line
    return [Chip(bus, spidev) for bus, (spidev, *_) in zip(buses, wiring, strict=True)]


def _avoid_pauses() -> None:
    """Do what the system allows to keep a full pipe, other processes and the garbage collector from delaying a read."""
    os.set_blocking(_STDOUT, False)
    with suppress(OSError):
        fcntl.fcntl(_STDOUT, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
    with suppress(OSError):
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(_REALTIME_PRIORITY))
    gc.disable()


def main(plan: str) -> None:
    """Read the chips until the process is ended. `plan` is the JSON that `link.open_link` makes."""
    bus_class, wiring, setting_values = json.loads(plan)
    settings = Settings(*setting_values)
    chips = _reset_chips(bus_class, wiring)
    print(json.dumps([chip.channel_count for chip in chips]), flush=True)

    answer = sys.stdin.readline()  # empty if the parent has gone
    used_channels = json.loads(answer) if answer else [[] for _ in chips]
    for chip, used in zip(chips, used_channels, strict=False):
        chip.set_up(settings, used)

    _avoid_pauses()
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
