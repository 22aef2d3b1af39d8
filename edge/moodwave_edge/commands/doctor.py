"""`moodwave-edge doctor`"""

import argparse
import grp
import json
import os
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.commands import source_flags
from moodwave_edge.commands.flags import add_map_flag
from moodwave_edge.console import printable
from moodwave_edge.errors import MoodwaveError, explain
from moodwave_edge.model import compiler, store
from moodwave_edge.model.model import Model
from moodwave_edge.runtime.loop import take_chunks
from moodwave_edge.signals.channels import match_channels
from moodwave_edge.signals.contact import assess_contact
from moodwave_edge.signals.source import Source
from moodwave_edge.sources import open_source
from moodwave_edge.sources.ads1299 import linux
from moodwave_edge.sources.options import SourceOptions

_LISTEN_S = 3
_TEST_SWING_UV = (1500, 4500)  # the datasheet gives both 1.875 mV and ±1.875 mV
_DEVICES = {
    "serial ports": (("rfcomm*", "ttyUSB*", "ttyACM*", "serial0"), "Plug in a dongle, or bind a paired headset."),
    "SPI": (("spidev*",), "For an ADS1299, turn it on with `sudo raspi-config nonint do_spi 0`."),
    "GPIO": (("gpiochip*",), "An ADS1299 needs it."),
}


class Finding(NamedTuple):
    check: str
    status: str
    """`ok`, `note` or `fault`."""
    text: str


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source_flags.add_source_flags(parser, required=False)
    add_map_flag(parser)
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(arguments: argparse.Namespace) -> int:
    findings = []
    for finding in _findings(arguments):
        findings.append(finding)
        if not arguments.json:
            print(printable(f"{finding.status:7}{finding.check:14}{finding.text}"), flush=True)
    if arguments.json:
        print(json.dumps([finding._asdict() for finding in findings]))
    return int(any(finding.status == "fault" for finding in findings))


def _findings(arguments: argparse.Namespace) -> Iterator[Finding]:
    yield from _devices()
    found = compiler.find_compiler()
    absent = "None, so models run from their tables. `sudo apt install build-essential` adds one."
    yield Finding("compiler", "ok" if found else "note", " ".join(found or [absent]))

    model: Model | None = None
    try:
        if installed := store.current(store.home()):
            model = installed.model
            yield Finding(
                "model", "ok", f"{installed.checksum[:12]} passes its test vectors, as {installed.evaluator}."
            )
        else:
            yield Finding("model", "note", "None is installed. Run `moodwave-edge install M.mwm`.")
    except (MoodwaveError, OSError) as error:
        yield _fault("model", error)

    if not arguments.source:
        yield Finding("source", "note", "Pass --source to check a headset and its electrodes.")
        return
    options = source_flags.source_options(arguments)
    try:
        if arguments.source.startswith(("ads1299", "pieeg", "cyton")):
            yield _test_signal(arguments.source, options)
        source = open_source(arguments.source, options)
        yield from _electrodes(source)
        if model and not model.takes_band_powers:
            match_channels(model.channels, source.channels, dict(arguments.map), "this source")
    except (MoodwaveError, OSError) as error:
        yield _fault("source", error)


def _fault(check: str, error: Exception) -> Finding:
    return Finding(check, "fault", explain(error) if isinstance(error, OSError) else str(error))


def _devices() -> Iterator[Finding]:
    for check, (patterns, remedy) in _DEVICES.items():
        paths = sorted(path for pattern in patterns for path in linux.DEVICES.glob(pattern))
        if closed := [path for path in paths if path.exists() and not os.access(path, os.R_OK | os.W_OK)]:
            group = next((g.gr_name for g in grp.getgrall() if g.gr_gid == closed[0].stat().st_gid), "root")
            remedy = f"Run `sudo usermod -aG {group} $USER`, and log in again"
            remedy = "Give it a group with a udev rule" if group == "root" else remedy
            yield Finding(check, "fault", f"{closed[0]} is not yours to open. {remedy}.")
        else:
            yield Finding(check, "ok" if paths else "note", ", ".join(map(str, paths)) or f"None. {remedy}")


def _listen(source: Source, seconds: float) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """The samples, and which electrodes were mostly off."""
    with closing(take_chunks(source, seconds)) as played:
        chunks = list(played)
    samples_uv = np.vstack([chunk.samples_uv for chunk in chunks])
    off = sum(
        (chunk.no_contact.sum(axis=0) for chunk in chunks if chunk.no_contact is not None),
        np.zeros(len(source.channels)),
    )
    return samples_uv, np.asarray(off > len(samples_uv) / 4)


def _test_signal(address: str, options: SourceOptions) -> Finding:
    source = open_source(address, replace(options, test_signal=True))
    samples_uv, _ = _listen(source, 1.5)
    present = samples_uv[~np.isnan(samples_uv).any(axis=1)]
    swings_uv = (
        np.diff(np.percentile(present, (10, 90), axis=0), axis=0)[0] if len(present) else np.zeros(len(source.channels))
    )
    for name, swing_uv in zip(source.channels, swings_uv, strict=True):
        if not _TEST_SWING_UV[0] < swing_uv < _TEST_SWING_UV[1]:
            text = f"{name} swings {swing_uv / 1000:.2f} mV, and not about 3.75. Check the board's analogue supply."
            return Finding("test signal", "fault", text)
    return Finding("test signal", "ok", f"Every channel swings about {np.median(swings_uv) / 1000:.2f} mV.")


def _electrodes(source: Source) -> Iterator[Finding]:
    samples_uv, are_off = _listen(source, _LISTEN_S)
    lost = np.isnan(samples_uv).any(axis=1).mean()
    text = (
        f"{len(source.channels)} channel{'s' * (len(source.channels) > 1)} at {source.rate_hz:g} Hz, {lost:.1%} lost."
    )
    yield Finding(
        "source", "fault" if lost > 0.01 else "ok", text + " Check the link and the battery." * bool(lost > 0.01)
    )
    for name, column, is_off in zip(source.channels, samples_uv.T, are_off, strict=True):
        health = assess_contact(name, column, source.rate_hz, is_off=is_off, limit_uv=source.limit_uv)
        figures = f"{health.rms_uv:.0f} µV of signal, {health.hum_uv:.1f} µV of {health.hum_hz} Hz hum." * bool(
            health.hum_hz
        )
        yield Finding(name, "fault" if health.advice else "ok", f"{figures} {health.advice}".strip())
