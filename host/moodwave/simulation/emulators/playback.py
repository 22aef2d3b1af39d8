"""Preparing a recording for an emulated headset to play. A `speed` is a multiple of real time, and 0 is no limit."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from moodwave.formats import read_waveform
from moodwave.simulation.emulators import cyton, mindwave
from moodwave.simulation.emulators.port import EmulatedPort
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.formats.options import ReadOptions
from moodwave_edge.signals.headsets import CYTON_SITES, MINDWAVE_RATE_HZ
from moodwave_edge.signals.recording import Recording
from moodwave_edge.strings import listing


class Playback(NamedTuple):
    channels: str
    """Which of the recording's channels are played, in words."""
    play: Callable[[EmulatedPort], None]
    """It waits for a client, and returns when the recording ends or the client leaves."""


def read_playable(path: Path, options: ReadOptions) -> Recording:
    """Refuses a file with no waveform, or with less than a second of it."""
    recording = read_waveform(path, options)
    is_gap = np.isnan(recording.samples_uv).all(axis=1)
    if np.count_nonzero(~is_gap) < recording.rate_hz:
        raise MoodwaveError(f"{recording.name} is under a second long. Play a longer recording.")
    return recording


def mindwave_playback(recording: Recording, *, speed: float, loop: bool, dongle: bool) -> Playback:
    """It plays the channel at a MindWave's own site if the recording has one, and else the first."""
    column = recording.channels.index(mindwave.SITE) if mindwave.SITE in recording.channels else 0
    counts = mindwave.to_counts(recording.samples_uv[:, column], recording.rate_hz)
    if loop:
        whole_seconds = len(counts) // MINDWAVE_RATE_HZ
        bursts = mindwave.looped_bursts(counts[: whole_seconds * MINDWAVE_RATE_HZ])
    else:
        bursts = mindwave.bursts(counts)
    return Playback(recording.channels[column], partial(mindwave.play, stream=bursts, speed=speed, dongle=dongle))


def cyton_playback(recording: Recording, *, speed: float, loop: bool, daisy: bool) -> Playback:
    """The channels go on the board's inputs in their order. A Daisy is added if they need it."""
    names = recording.channels[: cyton.INPUTS_WITH_DAISY]
    samples_uv = recording.samples_uv[:, : cyton.INPUTS_WITH_DAISY]
    is_incomplete = np.isnan(samples_uv).any(axis=1)
    if is_incomplete.all():
        raise MoodwaveError(f"{recording.name} has an empty channel. Leave it out with --channels.")

    has_daisy = daisy or len(names) > cyton.INPUTS_PER_BOARD
    input_count = cyton.INPUTS_WITH_DAISY if has_daisy else cyton.INPUTS_PER_BOARD
    board = cyton.Board(cyton.to_inputs(samples_uv, recording.rate_hz, input_count), speed=speed, loop=loop)
    wiring = [name if name == site else f"{name} as {site}" for name, site in zip(names, CYTON_SITES, strict=False)]
    return Playback(listing(wiring), board.play)
