"""`moodwave emulate`"""

import argparse
from pathlib import Path

from moodwave.simulation.emulators.playback import cyton_playback, mindwave_playback, read_playable
from moodwave.simulation.emulators.port import EmulatedPort
from moodwave_edge.commands.flags import add_read_flags, number, read_options
from moodwave_edge.console import say
from moodwave_edge.errors import MoodwaveError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("headset", choices=("mindwave", "cyton"))
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument("--speed", type=number(0, 1e6), default=1, metavar="X", help="times real time; 0 is no limit")
    parser.add_argument("--loop", action="store_true", help="repeat the file until the port is closed")
    parser.add_argument("--dongle", action="store_true", help="be a MindWave's RF dongle, whose headset is 0505")
    parser.add_argument("--daisy", action="store_true", help="be a Cyton with a Daisy (default: for over 8 channels)")
    add_read_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    recording = read_playable(arguments.file, read_options(arguments))
    if arguments.headset == "mindwave":
        if len(arguments.channels) > 1:
            raise MoodwaveError("A MindWave has one channel. Name one with --channels.")
        playback = mindwave_playback(recording, speed=arguments.speed, loop=arguments.loop, dongle=arguments.dongle)
    else:
        playback = cyton_playback(recording, speed=arguments.speed, loop=arguments.loop, daisy=arguments.daisy)

    with EmulatedPort() as port:
        print(port.path, flush=True)
        say(
            f"Playing {playback.channels} of {recording.name} ({recording.duration_s:g} s) once the port is opened:\n"
            f"  moodwave-edge run --source {arguments.headset}:{port.path}"
        )
        playback.play(port)
