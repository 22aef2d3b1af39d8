"""`moodwave emulate`"""

import argparse
import itertools
from pathlib import Path

import numpy as np

from moodwave.emulators import mindwave
from moodwave.emulators.port import EmulatedPort
from moodwave.readers import read_waveform
from moodwave_edge.command import add_reading_flags, number, read_options, say
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.protocols.thinkgear import RATE_HZ


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("headset", choices=("mindwave",))
    parser.add_argument("file", type=Path, metavar="FILE", help="its Fp1 is played, or else its first channel")
    parser.add_argument("--speed", type=number(0, 1e6), default=1, metavar="X", help="times real time; 0 is no limit")
    parser.add_argument("--loop", action="store_true", help="repeat the file until the port is closed")
    parser.add_argument("--dongle", action="store_true", help="be the RF dongle, whose headset is 0505")
    add_reading_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.channels and len(arguments.channels) > 1:
        raise MoodwaveError("A MindWave has one channel. Name one with --channels.")
    recording = read_waveform(arguments.file, read_options(arguments))
    if recording.duration_s < 1:
        raise MoodwaveError(f"{recording.name} is under a second long. Play a longer recording.")
    column = recording.channels.index("Fp1") if "Fp1" in recording.channels else 0
    is_off = recording.no_contact is not None and recording.no_contact[:, column]
    counts = mindwave.to_counts(np.where(is_off, np.nan, recording.samples_uv[:, column]), recording.rate_hz)
    stream = mindwave.bursts(counts)
    if arguments.loop:
        whole_seconds = counts[: len(counts) // RATE_HZ * RATE_HZ]
        stream = itertools.chain.from_iterable(map(mindwave.bursts, itertools.repeat(whole_seconds)))

    with EmulatedPort() as port:
        print(port.path, flush=True)
        say(
            f"Playing {recording.channels[column]} of {recording.name} ({recording.duration_s:g} s) once the port is "
            f"opened:\n  moodwave-edge run --source mindwave:{port.path}"
        )
        mindwave.play(port, stream, speed=arguments.speed, dongle=arguments.dongle)
