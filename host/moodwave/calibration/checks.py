"""The checks before recording: that the electrodes have contact, and that the signal is EEG."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.signal import periodogram

from moodwave.calibration.screens import Screen
from moodwave.calibration.session import Session
from moodwave_edge.signals.recording import Recording

_STEP = "Before we start"

_USABLE_STATES = ("good", "hum")  # the notch filter removes hum
_CHECK_EVERY_S = 0.5
_STEADY_S = 3
_ADVISE_AFTER_S = 15

_EYES_S = 10
_SETTLING_S = 2
_MIN_ALPHA_RISE = 1.5
# Spectra of one second have a bin for each hertz.
_ALPHA_BINS = slice(8, 14)
_BETA_BINS = slice(15, 31)
_POWER_FLOOR = 1e-6  # keeps the logarithm of a flat signal finite


class EyesTest(NamedTuple):
    channel: str
    """The one in which alpha rose most."""
    rise: float
    """Its relative alpha power with the eyes closed, divided by that with the eyes open."""

    @property
    def has_passed(self) -> bool:
        return self.rise >= _MIN_ALPHA_RISE


def check_contact(session: Session) -> None:
    """Wait until every electrode has been usable for a few seconds, or the wearer chooses to go on anyway."""
    lines = [
        "Put the headset on, sit comfortably, and keep still.",
        "A wired board must run on a battery while it is worn.",
    ]
    session.guide.show(Screen("Checking the electrodes", lines, step=_STEP))
    session.wait_until(_ContactCheck(session).is_over)


class _ContactCheck:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._started_s = session.now_s
        self._last_check_s = session.now_s
        self._last_fault_s = session.now_s
        self._shown_advice: list[str] = []

    def is_over(self) -> bool:
        now_s = self._session.now_s
        if now_s - self._last_check_s >= _CHECK_EVERY_S:
            self._check(now_s)
        if now_s - self._last_fault_s >= _STEADY_S:
            return True
        return bool(self._shown_advice and self._session.guide.answer())

    def _check(self, now_s: float) -> None:
        self._last_check_s = now_s
        advice = [contact.advice for contact in self._session.monitor.contact() if contact.state not in _USABLE_STATES]
        if not advice:
            return
        self._last_fault_s = now_s
        if advice != self._shown_advice and now_s - self._started_s > _ADVISE_AFTER_S:
            self._shown_advice = advice
            self._session.guide.show(Screen("An electrode needs attention", advice, ["Go on anyway"], _STEP))


def check_eyes(session: Session) -> EyesTest:
    """Test whether alpha rises when the eyes close, as often as the wearer likes. Returns the last result."""
    lines = [
        f"Look at the screen for {_EYES_S} seconds. At the chime, close your eyes until the next one.",
        "Turn the sound on.",
    ]
    session.ask(Screen("Is it really EEG?", lines, ["Start"], _STEP))
    while True:
        result = _test_eyes(session)
        if session.ask(_result_screen(result)) == "Go on":
            return result


def _test_eyes(session: Session) -> EyesTest:
    open_cue = Screen("Keep your eyes open", step=_STEP, is_a_cue=True)
    eyes_open = session.show_timed(open_cue, _EYES_S, _SETTLING_S)
    close_cue = Screen("Close your eyes", step=_STEP, is_a_cue=True, chimes=True)
    eyes_closed = session.show_timed(close_cue, _EYES_S, _SETTLING_S)

    rises = np.nan_to_num(_relative_alpha(eyes_closed) / _relative_alpha(eyes_open))
    best = int(rises.argmax())
    return EyesTest(eyes_closed.channels[best], float(rises[best]))


def _result_screen(result: EyesTest) -> Screen:
    if result.has_passed:
        title = "Real EEG is coming through"
        line = f"With your eyes closed, alpha rose {result.rise:.1f} times at {result.channel}."
    else:
        title = "No clear sign of EEG"
        line = (
            "Alpha did not rise when you closed your eyes. Check the electrodes and the ear clip. On the forehead "
            "it is faint, and some people have little, so you can still go on."
        )
    return Screen(title, [line], ["Go on", "Repeat the test"], _STEP, chimes=True)


def _relative_alpha(recording: Recording) -> NDArray[np.float64]:
    """Each channel's power at 8 to 13 Hz over that at 15 to 30 Hz, or NaN if too much of the signal is missing.

    It is a ratio so that noise or blinks, which raise both, do not count as a rise of alpha.
    """
    channel_count = len(recording.channels)
    epoch_samples = round(recording.rate_hz)
    epoch_count = len(recording.samples_uv) // epoch_samples
    epochs_uv = recording.samples_uv[: epoch_count * epoch_samples].reshape(-1, epoch_samples, channel_count)
    has_gap = np.isnan(epochs_uv).any(axis=(1, 2))
    epochs_uv = epochs_uv[~has_gap]
    if len(epochs_uv) < _EYES_S / 2:
        return np.full(channel_count, np.nan)

    _, powers = periodogram(epochs_uv, epoch_samples, "hann", axis=1)  # (epochs, frequencies, channels)
    powers = powers + _POWER_FLOOR
    # Averaging logarithms keeps one noisy epoch from outweighing the others.
    log_alpha = np.log(powers[:, _ALPHA_BINS].mean(axis=1)).mean(axis=0)
    log_beta = np.log(powers[:, _BETA_BINS]).mean(axis=(0, 1))
    return np.asarray(np.exp(log_alpha - log_beta))
