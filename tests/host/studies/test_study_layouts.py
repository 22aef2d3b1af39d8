"""Studies as a folder for each label, and as markers."""

import numpy as np
import pandas as pd
import pytest

from moodwave import MoodwaveWarning
from moodwave.scoring.folds import folds_of
from moodwave.studies import read_study
from tests.support.commands import host
from tests.support.studies import eeg, write_csv

EVENTS = {"1": "calm", "2": "tense"}


def write_marked(path, codes, seconds=2):
    signal = np.vstack([eeg(EVENTS[str(code)], seconds, 128, seed=number) for number, code in enumerate(codes)])
    markers = pd.Series(codes, np.arange(len(codes)) * seconds * 128)
    pd.DataFrame({"time": np.arange(len(signal)) / 128, "Fp1": signal[:, 0]}).assign(marker=markers).to_csv(
        path, index=False
    )
    return path


def test_folders_give_labels_and_names_give_subjects(tmp_path):
    for name in ("Very Calm/sub-01_a.csv", "very  calm/day 2/sub-02.csv", "tense/sub-1.csv", "tense/._sub-1.csv"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        write_csv(tmp_path / name, eeg(seconds=1), 512)
    (tmp_path / "tense/notes.txt").write_text("The left electrode was loose.")
    with pytest.warns(MoodwaveWarning, match="not recordings: notes.txt"):
        study = read_study(tmp_path)
    found = sorted((trial.label.lower(), trial.subject) for trial in study.trials)
    assert (found, len(study.labels)) == ([("tense", "1"), ("very calm", "1"), ("very calm", "2")], 2)


def test_each_marker_is_a_trial_until_the_next(tmp_path):
    path = write_marked(tmp_path / "a.csv", np.random.default_rng(0).permutation([1, 2] * 15))
    (segment,) = read_study(path, events=EVENTS).trials[3].segments
    assert (segment.start_s, segment.end_s) == (6, 8)
    score = host("train", tmp_path, "--events", "1=calm,2.0=tense", "--recipe", "bior", "--json").json
    assert (score["trials"], score["labels"], score["balanced_accuracy"] > 0.9) == (30, ["calm", "tense"], True)
    assert host("train", path, "--events", "1=calm,3=tense").is_refusal("no marker 3", "15 of 2")
    assert host("train", path).is_refusal("--events")


def test_a_block_of_one_label_is_one_trial(tmp_path):
    path = write_marked(tmp_path / "a.csv", [1] * 15 + [2] * 15)
    assert host("train", path, "--events", "1=calm,2=tense").is_refusal("cannot be scored honestly")


def test_a_trial_that_shares_samples_with_the_held_out_ones_is_not_trained_on(tmp_path):
    trials = read_study(write_marked(tmp_path / "a.csv", [1, 2] * 20), events=EVENTS, trial_s=5).trials
    for training, held_out in folds_of(trials, "trial", 0, epoch_s=1):
        assert min(abs(one - other) for one in training for other in held_out) == 3
