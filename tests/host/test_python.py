"""What a program may pass to the public functions, and the mistakes that it is told of."""

import numpy as np
import pytest

import moodwave
from moodwave import FeatureExtractor, MoodwaveError, MoodwaveWarning, Recording, predict, read_recording, train
from tests.support.studies import eeg, write_csv


@pytest.mark.parametrize(
    ("shape", "remedy"), [((2, 900), "Transpose"), ((900, 8), "one column"), ((900,), "one column")]
)
def test_samples_must_match_the_channels(shape, remedy):
    with pytest.raises(MoodwaveError, match=remedy):
        Recording(["F3", "F4"], 128, np.zeros(shape))


def test_lists_do_as_well_as_arrays(model):
    expected = predict(model, Recording(("Fp1",), 512, eeg()))
    assert predict(model, Recording("Fp1", 512, eeg().tolist(), [(1, 2)])) == expected
    assert expected[-1].label == "calm"


def test_volts_are_noticed(model):
    with pytest.warns(MoodwaveWarning, match="look like volts"):
        predict(model, Recording(["Fp1"], 512, eeg() * 1e-6))
    with pytest.warns(MoodwaveWarning, match="look like volts"):
        FeatureExtractor("fawt", 512).fit_transform([eeg().T * 1e-6])


@pytest.mark.parametrize("channels", ["F4,F3", [2, 1], np.array(["F4", "F3"])])
def test_channels_are_named_as_on_the_command_line(channels, tmp_path):
    path = write_csv(tmp_path / "a.csv", eeg(channels=2), 512, ("F3", "F4"))
    assert read_recording(path, channels=channels).channels == ("F4", "F3")


def test_text_in_the_place_of_an_object_is_explained(model, study):
    with pytest.raises(MoodwaveError, match="read_recording"):
        predict(model, study / "0.csv")
    with pytest.raises(MoodwaveError, match="as a dict"):
        train(study, events="1=a,2=b")


def test_every_public_name_imports():
    assert [getattr(moodwave, name).__name__ for name in moodwave.__all__] == moodwave.__all__
