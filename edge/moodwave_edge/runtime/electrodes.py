"""Adds the engine's check that the signal is EEG to what each electrode's contact says alone."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.engine.plausibility import judge_signal
from moodwave_edge.signals.contact import Contact
from moodwave_edge.signals.source import Source

STATES_WITH_A_SIGNAL = ("good", "hum", "artefact", "not-eeg")
_STATES_AND_ADVICE = {
    "empty": ("not-eeg", "{name} carries no EEG. Put the headset on, and check the reference."),
    "one-signal": ("not-eeg", "{name} is the same as the others. Check the reference, and that no electrodes touch."),
    "muscle": ("artefact", "{name} carries muscle. Relax the jaw and the forehead."),
}


def with_eeg_check(contacts: Sequence[Contact], samples_uv: NDArray[np.float64], source: Source) -> list[Contact]:
    """`samples_uv` has shape (samples, channels), and should span over five seconds.

    The electrodes that have a signal are judged together, as a model's are, because one alone is often in doubt.
    """
    checked = list(contacts)
    columns = [column for column, contact in enumerate(contacts) if contact.state in STATES_WITH_A_SIGNAL]
    if not columns:
        return checked
    finding = judge_signal(samples_uv[:, columns], source.rate_hz)
    if finding == "plausible":
        return checked
    state, advice = _STATES_AND_ADVICE[finding]
    for column in columns:
        checked[column] = contacts[column]._replace(state=state, advice=advice.format(name=source.channels[column]))
    return checked
