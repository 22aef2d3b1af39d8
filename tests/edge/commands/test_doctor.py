import numpy as np
import pytest

from tests.support.commands import edge
from tests.support.impostors import IMPOSTORS, Signals
from tests.support.studies import eeg, write_csv


def test_the_doctor_says_what_to_do_about_each_electrode(tmp_path, model_path):
    samples_uv = eeg(seconds=3, rate_hz=250, channels=5) + 30_000
    samples_uv[:, 1] += 200 * np.sin(2 * np.pi * 60 * np.arange(750) / 250)
    samples_uv[:, 2], samples_uv[:, 3] = 187_500, 0
    samples_uv[300:400, 4] += 2000
    path = write_csv(tmp_path / "a.csv", samples_uv, 250, ("F3", "F4", "C3", "C4", "O1"))
    edge("install", model_path, "--no-compile")
    outcome = edge("doctor", "--source", f"file:{path}")
    for phrase in (
        "ok     model",
        "ok     F3",
        "µV of 60 Hz hum",
        "strong 60 Hz hum",
        "C3 is at the",
        "C4 is flat",
        "O1 is noisy",
        "--map Fp1=",
    ):
        assert phrase in outcome.out
    assert (outcome.status, edge("doctor").status) == (1, 0)


@pytest.mark.parametrize(
    ("impostor", "phrase"),
    [
        ("white noise", "F4 carries no EEG"),
        ("2 mV of mains", "F4 carries no EEG"),
        ("one signal", "F4 is the same as the others"),
        ("jaw muscle", "F4 carries muscle"),
    ],
)
def test_the_doctor_says_when_the_signal_is_not_eeg(tmp_path, impostor, phrase):
    samples_uv = IMPOSTORS[impostor](Signals(6, 250, 2))
    samples_uv[600] = np.nan
    outcome = edge("doctor", "--source", f"file:{write_csv(tmp_path / 'a.csv', samples_uv, 250, ('F3', 'F4'))}")
    assert (outcome.status, phrase in outcome.out) == (1, True)
