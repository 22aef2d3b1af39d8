"""Before recording: is there contact, and is it EEG?"""

from typing import NamedTuple

import numpy as np
from scipy.signal import periodogram

from moodwave.calibration.screens import Screen
from moodwave.calibration.session import Session
from moodwave_edge.signals.recording import Recording

_STEADY_S, _PATIENCE_S = 3, 15
_EYES_S, _SETTLING_S = 10, 2
_CLEAR_RISE = 1.5
_STEP = "Before we start"


class EyesTest(NamedTuple):
    channel: str
    rise: float
    """Of its alpha power with the eyes closed."""

    @property
    def has_passed(self) -> bool:
        return self.rise >= _CLEAR_RISE


def check_contact(session: Session) -> None:
    """It moves on once every electrode has been good for a moment. After a while, the wearer may overrule it."""
    lines = [
        "Put the headset on, sit comfortably, and keep still.",
        "A wired board must run on a battery while it is worn.",
    ]
    session.guide.show(Screen("Checking the electrodes", lines, step=_STEP))
    started_s = faulty_s = looked_s = session.now_s
    told: list[str] = []

    def is_steady() -> bool:
        nonlocal faulty_s, looked_s, told
        if session.now_s - looked_s >= 0.5:
            looked_s, faults = (
                session.now_s,
                [one.advice for one in session.monitor.contact() if one.state not in ("good", "hum")],
            )
            faulty_s = looked_s if faults else faulty_s
            if faults and faults != told and looked_s - started_s > _PATIENCE_S:
                session.guide.show(Screen("An electrode needs attention", told := faults, ["Go on anyway"], _STEP))
        return session.now_s - faulty_s >= _STEADY_S or bool(told and session.guide.answer())

    session.wait_until(is_steady)


def check_eyes(session: Session) -> EyesTest:
    lines = [
        f"Look at the screen for {_EYES_S} seconds. At the chime, close your eyes until the next one.",
        "Turn the sound on.",
    ]
    session.ask(Screen("Is it really EEG?", lines, ["Start"], _STEP))
    while True:
        opened, closed = (
            session.hold(Screen(title, step=_STEP, is_a_cue=True, chimes=chimes), _EYES_S, _SETTLING_S)
            for title, chimes in (("Keep your eyes open", False), ("Close your eyes", True))
        )
        rises = np.nan_to_num(_alpha_prominence(closed) / _alpha_prominence(opened))
        result = EyesTest(closed.channels[int(rises.argmax())], float(rises.max()))
        if result.has_passed:
            title, line = (
                "Real EEG is coming through",
                f"With your eyes closed, alpha rose {result.rise:.1f} times at {result.channel}.",
            )
        else:
            title = "No clear sign of EEG"
            line = (
                "Alpha did not rise when you closed your eyes. Check the electrodes and the ear clip. On the forehead "
                "it is faint, and some people have little, so you can still go on."
            )
        if session.ask(Screen(title, [line], ["Go on", "Repeat the test"], _STEP, chimes=True)) == "Go on":
            return result


def _alpha_prominence(recording: Recording) -> np.ndarray:
    """Of each channel: 8 to 13 Hz over its neighbours, so that mere noise or blinks do not count as a rise."""
    length = round(recording.rate_hz)
    seconds = recording.samples_uv[: len(recording.samples_uv) // length * length].reshape(
        -1, length, len(recording.channels)
    )
    seconds = seconds[~np.isnan(seconds).any(axis=(1, 2))]
    if len(seconds) < _EYES_S / 2:
        return np.full(len(recording.channels), np.nan)
    powers = np.log(periodogram(seconds, length, "hann", axis=1)[1] + 1e-6)
    alpha = np.log(np.exp(powers[:, 8:14]).mean(axis=1)).mean(axis=0)
    return np.asarray(np.exp(alpha - powers[:, 15:31].mean(axis=(0, 1))))
