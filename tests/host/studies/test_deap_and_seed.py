"""Generated files in each set's layout. Only the right trial order and channel order find the planted rhythms."""

import pickle
from collections import Counter

import numpy as np
import pytest
from scipy import io

from moodwave import MoodwaveError
from moodwave.features.segments import rows_of
from moodwave.formats import read_recording
from moodwave.studies import read_study
from tests.support import files
from tests.support.commands import host


def score(*words):
    return host("train", *words, "--classifier", "svm-rbf", "--json").json


@pytest.fixture(scope="module", params=["dat", "mat"])
def deap(request, tmp_path_factory):
    root, kind = tmp_path_factory.mktemp("DEAP"), "python" if request.param == "dat" else "matlab"
    files.write_deap(root / f"data_preprocessed_{kind}", request.param)
    return root


@pytest.mark.parametrize(
    ("target", "channels", "is_found"),
    [("valence", "F3", True), ("arousal", "O2", True), ("quadrant", "F3,O2", True), ("valence", "F7,O2", False)],
)
def test_deap_targets_are_found_on_their_own_channels(deap, target, channels, is_found):
    result = score(deap, "--target", target, "--channels", channels)
    assert (result["hold_out"], result["trials"], result["chance"]) == (
        "subject",
        120,
        0.25 if target == "quadrant" else 0.5,
    )
    assert result["balanced_accuracy"] > 0.9 if is_found else not result["better_than_chance"]


def test_a_deap_trial_is_the_video_without_its_baseline(deap):
    (segment,) = read_study(deap).trials[47].segments
    recording = read_recording(segment.path)
    assert list(recording.channels) == files.GENEVA.split()
    np.testing.assert_array_equal(
        recording.samples_uv[rows_of(recording, segment)], files.deap_trials(2)["data"][7, :32, 384:].T
    )


def test_deaps_original_files_are_labelled_in_the_order_of_showing(tmp_path):
    files.write_deap_original(tmp_path)
    assert score(tmp_path / "data_original", "--channels", "F3")["balanced_accuracy"] > 0.98
    assert all(len(read_recording(file).channels) == 32 for file in read_study(tmp_path).files)
    ratings_csv = tmp_path / "metadata_csv/participant_ratings.csv"
    ratings_csv.write_text(ratings_csv.read_text().rpartition("\n")[0])
    assert host("train", tmp_path).is_refusal("s01.bdf has 12 video triggers", "rates 11")
    ratings_csv.unlink()
    assert host("train", tmp_path).is_refusal("participant_ratings.csv")


ARRAYS = files.deap_trials(1, trials=2, seconds=1)


@pytest.mark.parametrize("protocol", ["Python 2", 0, 1, 2, 3, 4, 5])
def test_every_pickle_protocol_reads(read, protocol):
    content = files.python2_pickle(ARRAYS) if protocol == "Python 2" else pickle.dumps(ARRAYS, protocol)
    np.testing.assert_array_equal(read(content).samples_uv[:512], ARRAYS["data"][0, :32].T)


def test_a_pickle_runs_nothing(read, tmp_path):
    class Creates:
        def __reduce__(self):
            return open, (str(tmp_path / "created"), "w")

    with pytest.raises(MoodwaveError, match=r"asks for _?io\.open"):
        read(pickle.dumps(ARRAYS | {"extra": Creates()}, 2))
    assert not (tmp_path / "created").exists()
    with pytest.raises(MoodwaveError, match="damaged DEAP"):
        read(pickle.dumps(ARRAYS | {"labels": np.array([None, 1])}, 2))


def test_seed_has_its_subjects_sessions_and_labels(tmp_path):
    study = read_study(files.write_seed(tmp_path))
    sessions = {trial.segments[0].path.stem: (trial.subject, trial.session) for trial in study.trials}
    assert (sessions["1_20131027"], sessions["1_20131107"], sessions["10_20131204"]) == (
        ("1", "1"),
        ("1", "2"),
        ("10", "2"),
    )
    assert [trial.label for trial in study.trials[:4]] == ["positive", "neutral", "negative", "negative"]
    assert score(tmp_path, "--channels", "T3")["balanced_accuracy"] > 0.98
    assert score(tmp_path / "Preprocessed_EEG", "--channels", "T7", "--hold-out", "session")["held_out"] == 6
    assert not score(tmp_path, "--channels", "FT8,C5")["better_than_chance"]
    assert host("train", tmp_path, "--target", "arousal").is_refusal("labels of its own")
    (tmp_path / "Preprocessed_EEG/label.mat").unlink()
    assert host("train", tmp_path).is_refusal("no label.mat")


def test_seed_iv_has_other_labels_in_each_session(tmp_path):
    study = read_study(files.write_seed_iv(tmp_path))
    assert Counter(trial.label for trial in study.trials) == dict.fromkeys(("neutral", "sad", "fear", "happy"), 36)
    assert [trial.label for trial in study.trials[:4]] == ["sad", "fear", "happy", "neutral"]
    assert score(tmp_path, "--channels", "T7", "--hold-out", "session")["balanced_accuracy"] > 0.98


def test_other_mat_files_say_what_they_hold(tmp_path, read):
    io.savemat(tmp_path / "a.mat", {"weights": np.ones(3)})
    assert host("info", tmp_path / "a.mat").is_refusal("its arrays are weights")
    with pytest.raises(MoodwaveError, match="-v7"):
        read(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + bytes(400))
