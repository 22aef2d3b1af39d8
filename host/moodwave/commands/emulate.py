"""`moodwave emulate`"""

import argparse
import itertools
from collections.abc import Callable
from pathlib import Path

import numpy as np

from moodwave.formats import read_waveform
from moodwave.simulation.emulators import cyton, mindwave
from moodwave.simulation.emulators.port import EmulatedPort
from moodwave_edge.commands.flags import add_reading_flags, number, read_options
from moodwave_edge.console import say
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.signals.headsets import CYTON_SITES, MINDWAVE_RATE_HZ
from moodwave_edge.signals.recording import Recording
from moodwave_edge.strings import listing

_Player = tuple[str, Callable[[EmulatedPort], None]]
"""What is played, in words, and how."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("headset", choices=("mindwave", "cyton"))
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument("--speed", type=number(0, 1e6), default=1, metavar="X", help="times real time; 0 is no limit")
    parser.add_argument("--loop", action="store_true", help="repeat the file until the port is closed")
    parser.add_argument("--dongle", action="store_true", help="be a MindWave's RF dongle, whose headset is 0505")
    parser.add_argument("--daisy", action="store_true", help="be a Cyton with a Daisy (default: for over 8 channels)")
    add_reading_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    recording = read_waveform(arguments.file, read_options(arguments))
    if (~np.isnan(recording.samples_uv).all(axis=1)).sum() < recording.rate_hz:
        raise MoodwaveError(f"{recording.name} is under a second long. Play a longer recording.")
    played, play = (_mindwave if arguments.headset == "mindwave" else _cyton)(recording, arguments)
    with EmulatedPort() as port:
        print(port.path, flush=True)
        say(
            f"Playing {played} of {recording.name} ({recording.duration_s:g} s) once the port is opened:\n"
            f"  moodwave-edge run --source {arguments.headset}:{port.path}"
        )
        play(port)


def _mindwave(recording: Recording, arguments: argparse.Namespace) -> _Player:
    if len(arguments.channels) > 1:
        raise MoodwaveError("A MindWave has one channel. Name one with --channels.")
    column = recording.channels.index("Fp1") if "Fp1" in recording.channels else 0
    counts = mindwave.to_counts(recording.samples_uv[:, column], recording.rate_hz)
    stream = mindwave.bursts(counts)
    if arguments.loop:
        whole_seconds = counts[: len(counts) // MINDWAVE_RATE_HZ * MINDWAVE_RATE_HZ]
        stream = itertools.chain.from_iterable(map(mindwave.bursts, itertools.repeat(whole_seconds)))
    return recording.channels[column], lambda port: mindwave.play(
        port, stream, speed=arguments.speed, dongle=arguments.dongle
    )


def _cyton(recording: Recording, arguments: argparse.Namespace) -> _Player:
    """The channels go on the inputs in their order."""
    names = recording.channels[:16]
    width = 16 if arguments.daisy or len(names) > 8 else 8
    if np.isnan(recording.samples_uv[:, :16]).any(axis=1).all():
        raise MoodwaveError(f"{recording.name} has an empty channel. Leave it out with --channels.")
    samples_uv = cyton.on_the_board(recording.samples_uv[:, :16], recording.rate_hz, width)
    words = listing(
        [name if name == site else f"{name} as {site}" for name, site in zip(names, CYTON_SITES, strict=False)]
    )
    return words, cyton.Board(samples_uv, speed=arguments.speed, loop=arguments.loop).play
