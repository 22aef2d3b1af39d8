"""Checks of the machine, the installed model and a headset, each of which says what to mend."""

import grp
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.errors import MoodwaveError, explain
from moodwave_edge.model import compiler, store
from moodwave_edge.model.file import short_checksum
from moodwave_edge.model.model import Model
from moodwave_edge.runtime.electrodes import with_eeg_check
from moodwave_edge.runtime.loop import read_chunks
from moodwave_edge.signals.channels import match_channels
from moodwave_edge.signals.contact import MAX_OFF_SHARE, assess_contact
from moodwave_edge.signals.source import Source
from moodwave_edge.sources import open_source
from moodwave_edge.sources.ads1299 import linux
from moodwave_edge.sources.options import SourceOptions

_ELECTRODE_CHECK_S = 6  # noise on one channel takes several seconds to tell from EEG
_MAX_LOST_SHARE = 0.01

_KINDS_WITH_TEST_SIGNAL = ("ads1299", "pieeg", "cyton")
_TEST_SIGNAL_CHECK_S = 1.5
# The datasheet gives both 1.875 mV and ±1.875 mV.
_MIN_TEST_SWING_UV = 1500
_MAX_TEST_SWING_UV = 4500


class Finding(NamedTuple):
    """The result of one check. The fields are the keys of `doctor --json`."""

    check: str
    status: str
    """`ok`, `note` or `fault`."""
    text: str


class _DeviceKind(NamedTuple):
    name: str
    patterns: tuple[str, ...]
    """The names that such devices have in /dev."""
    advice_if_absent: str


_DEVICE_KINDS = (
    _DeviceKind(
        "serial ports", ("rfcomm*", "ttyUSB*", "ttyACM*", "serial0"), "Plug in a dongle, or bind a paired headset."
    ),
    _DeviceKind("SPI", ("spidev*",), "For an ADS1299, turn it on with `sudo raspi-config nonint do_spi 0`."),
    _DeviceKind("GPIO", ("gpiochip*",), "An ADS1299 needs it."),
)


def run_checks(
    source_address: str | None, source_options: Callable[[], SourceOptions], channel_map: Mapping[str, str]
) -> Iterator[Finding]:
    """Yield each finding as soon as it is known. `source_options` is called only when a source is to be checked."""
    for kind in _DEVICE_KINDS:
        yield _check_devices(kind)
    yield _check_compiler()
    finding, model = _check_model()
    yield finding

    if not source_address:
        yield Finding("source", "note", "Pass --source to check a headset and its electrodes.")
        return
    options = source_options()
    try:
        if source_address.startswith(_KINDS_WITH_TEST_SIGNAL):
            yield _check_test_signal(source_address, options)
        source = open_source(source_address, options)
        yield from _check_electrodes(source)
        if model and not model.takes_band_powers:
            match_channels(model.channels, source.channels, channel_map, "this source")  # raises if one is missing
    except (MoodwaveError, OSError) as error:
        yield _fault("source", error)


def _fault(check: str, error: Exception) -> Finding:
    return Finding(check, "fault", explain(error) if isinstance(error, OSError) else str(error))


def _check_devices(kind: _DeviceKind) -> Finding:
    paths: list[Path] = []
    for pattern in kind.patterns:
        paths += linux.DEVICES.glob(pattern)
    paths.sort()
    if not paths:
        return Finding(kind.name, "note", f"None. {kind.advice_if_absent}")
    for path in paths:
        if path.exists() and not os.access(path, os.R_OK | os.W_OK):
            return Finding(kind.name, "fault", f"{path} is not yours to open. {_how_to_get_access(path)}.")
    return Finding(kind.name, "ok", ", ".join(map(str, paths)))


def _how_to_get_access(device: Path) -> str:
    group_id = device.stat().st_gid
    names = [group.gr_name for group in grp.getgrall() if group.gr_gid == group_id]
    if not names or names[0] == "root":
        return "Give it a group with a udev rule"
    return f"Run `sudo usermod -aG {names[0]} $USER`, and log in again"


def _check_compiler() -> Finding:
    if command := compiler.find_compiler():
        return Finding("compiler", "ok", " ".join(command))
    text = "None, so models run from their tables. `sudo apt install build-essential` adds one."
    return Finding("compiler", "note", text)


def _check_model() -> tuple[Finding, Model | None]:
    """The finding, and the installed model if there is one that loads."""
    try:
        installed = store.current(store.home())
    except (MoodwaveError, OSError) as error:
        return _fault("model", error), None
    if not installed:
        return Finding("model", "note", "None is installed. Run `moodwave-edge install M.mwm`."), None
    text = f"{short_checksum(installed.checksum)} passes its test vectors, as {installed.evaluator}."
    return Finding("model", "ok", text), installed.model


def _check_test_signal(address: str, options: SourceOptions) -> Finding:
    """Measure the square wave that an ADS1299 can put on its own inputs."""
    source = open_source(address, replace(options, test_signal=True))
    samples_uv, _ = _capture(source, _TEST_SIGNAL_CHECK_S)
    present_uv = samples_uv[~np.isnan(samples_uv).any(axis=1)]
    swings_uv = np.zeros(len(source.channels))
    if len(present_uv):
        low_uv, high_uv = np.percentile(present_uv, (10, 90), axis=0)
        swings_uv = high_uv - low_uv
    for name, swing_uv in zip(source.channels, swings_uv, strict=True):
        if not _MIN_TEST_SWING_UV < swing_uv < _MAX_TEST_SWING_UV:
            text = f"{name} swings {swing_uv / 1000:.2f} mV, and not about 3.75. Check the board's analogue supply."
            return Finding("test signal", "fault", text)
    return Finding("test signal", "ok", f"Every channel swings about {np.median(swings_uv) / 1000:.2f} mV.")


def _check_electrodes(source: Source) -> Iterator[Finding]:
    """Yield a finding for the source's lost samples, and then one for each electrode."""
    samples_uv, are_off = _capture(source, _ELECTRODE_CHECK_S)
    yield _check_losses(source, samples_uv)
    contacts = [
        assess_contact(name, channel_uv, source.rate_hz, is_off=is_off, limit_uv=source.limit_uv)
        for name, channel_uv, is_off in zip(source.channels, samples_uv.T, are_off, strict=True)
    ]
    for name, contact in zip(source.channels, with_eeg_check(contacts, samples_uv, source), strict=True):
        figures = ""
        if contact.hum_hz:  # 0 if the contact was too poor to measure
            figures = f"{contact.rms_uv:.0f} µV of signal, {contact.hum_uv:.1f} µV of {contact.hum_hz} Hz hum."
        status = "fault" if contact.advice else "ok"
        yield Finding(name, status, f"{figures} {contact.advice}".strip())


def _check_losses(source: Source, samples_uv: NDArray[np.float64]) -> Finding:
    lost_share = np.isnan(samples_uv).any(axis=1).mean()
    count = len(source.channels)
    noun = "channels" if count > 1 else "channel"
    text = f"{count} {noun} at {source.rate_hz:g} Hz, {lost_share:.1%} lost."
    if lost_share > _MAX_LOST_SHARE:
        return Finding("source", "fault", f"{text} Check the link and the battery.")
    return Finding("source", "ok", text)


def _capture(source: Source, seconds: float) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """The first samples, shape (samples, channels), and for each channel whether its electrode was often off."""
    with closing(read_chunks(source, seconds)) as arriving:
        chunks = list(arriving)
    samples_uv = np.vstack([chunk.samples_uv for chunk in chunks])
    samples_off = np.zeros(len(source.channels))
    for chunk in chunks:
        if chunk.no_contact is not None:
            samples_off += chunk.no_contact.sum(axis=0)
    return samples_uv, samples_off > MAX_OFF_SHARE * len(samples_uv)
