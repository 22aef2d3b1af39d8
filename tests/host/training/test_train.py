import json
import shutil

import numpy as np
import pytest
from sklearn.ensemble import RandomForestClassifier
from sklearn.model_selection import KFold, cross_val_score

from moodwave import load_model, predict, read_recording, train
from tests.support.commands import host
from tests.support.studies import eeg, features_of, write_csv, write_study

THREE = ("calm", "tense", "drowsy")


@pytest.mark.parametrize(
    ("recipe", "classifier"),
    [
        *(("fawt", name) for name in ("forest", "svm-rbf", "svm-poly", "svm-linear")),
        *(("bior", name) for name in ("forest", "svm-rbf", "svm-poly", "knn")),
        *(("auto", "lda"), ("multidomain", "knn"), ("entropy", "svm-rbf")),
    ],
)
def test_a_planted_effect_is_found_and_noise_is_not(recipe, classifier, tmp_path):
    options, effect_uv = ["--recipe", recipe, "--classifier", classifier], 60 if recipe == "entropy" else 20
    score = host("train", write_study(tmp_path / "planted", THREE, 5, effect_uv=effect_uv), *options, "--json").json
    assert score["balanced_accuracy"] > 0.8
    assert score["better_than_chance"]
    assert (
        "no better than chance" in host("train", write_study(tmp_path / "noise", THREE, 5, effect_uv=0), *options).out
    )


def test_noise_that_fools_shuffled_windows_does_not_fool_train(tmp_path):
    folder = write_study(tmp_path, THREE, 5, seconds=30, effect_uv=0, seed=1)
    features = features_of(folder, "fawt")
    shuffled = KFold(5, shuffle=True, random_state=0)
    leaky = cross_val_score(
        RandomForestClassifier(random_state=0), features.rows, features.trial_of_row % 3, cv=shuffled
    )
    assert leaky.mean() > 0.65

    score = train(folder).score
    assert score["interval"][0] < score["chance"] == 1 / 3
    assert "no better than chance" in score["verdict"]


def test_it_prints_the_score_beside_chance_and_shows_progress(study, tmp_path):
    outcome = host("train", study, "-o", tmp_path / "m.mwm")
    for phrase in ("balanced accuracy", "95% interval", "chance is 50.0%", "Better than chance on new trials"):
        assert phrase in outcome.out
    assert "Scoring folds" in outcome.err
    assert load_model(tmp_path / "m.mwm").labels == ("calm", "tense")


def test_the_same_study_gives_the_same_bytes_wherever_it_is_and_however_many_jobs(study, model_path, tmp_path):
    moved = shutil.copytree(study, tmp_path / "elsewhere")
    for seed, same in ((0, True), (1, False)):
        host("train", moved / "study.csv", "-o", tmp_path / "m.mwm", "--recipe", "fawt", "--jobs", 1, "--seed", seed)
        assert ((tmp_path / "m.mwm").read_bytes() == model_path.read_bytes()) == same


def test_the_score_is_what_predict_gives_on_people_left_out_of_training(tmp_path):
    folder = write_study(tmp_path, subjects=3, repeats=2, effect_uv=4)
    header, *rows = (folder / "study.csv").read_text().splitlines()
    confusion = np.zeros((2, 2), int)
    for subject in ("s0", "s1", "s2"):
        (folder / "rest.csv").write_text("\n".join([header, *(row for row in rows if subject not in row)]))
        model = train(folder / "rest.csv")
        for file, label, *_ in (row.split(",") for row in rows if subject in row):
            for reading in predict(model, read_recording(folder / file)):
                confusion[model.labels.index(label), model.labels.index(reading.label)] += 1

    score = host("train", folder, "--json").json
    assert (score["hold_out"], score["trials"], score["coverage"]) == ("subject", 12, 1)
    assert score["confusion"] == confusion.tolist()
    assert score["accuracy"] == pytest.approx(confusion.trace() / confusion.sum(), abs=1e-6)
    assert score["accuracy"] < 1


def test_coverage_counts_rejected_windows_and_gate_off_keeps_them(tmp_path):
    folder = write_study(tmp_path, repeats=4)
    write_csv(folder / "0.csv", 100 * eeg(rate_hz=128), 128)
    gated = host("train", folder, "--json")
    assert (gated.json["coverage"], gated.json["trials"]) == (7 / 8, 7)
    assert "1 of 8 trials have no usable window" in gated.err
    assert host("train", folder, "--json", "--gate", "off").json["coverage"] == 1


def test_mixed_rates_train_at_the_lowest_and_a_very_high_rate_is_divided(tmp_path):
    folder = write_study(tmp_path, repeats=2, rate_hz=2000, seconds=3)
    assert train(folder, recipe="fawt").rate_hz == 500
    write_csv(folder / "2.csv", eeg(rate_hz=250), 250)
    model = train(folder, recipe="fawt")
    assert (model.rate_hz, model.score["readings"]) == (250, 3 * 3 + 8)


def test_a_perfect_score_on_four_trials_asks_for_more(tmp_path):
    score = train(write_study(tmp_path, repeats=2, effect_uv=60), recipe="bior").score
    assert score["balanced_accuracy"] > 0.9
    assert not score["better_than_chance"]
    assert "Record more trials" in score["verdict"]


@pytest.mark.parametrize(
    ("design", "options", "phrases"),
    [
        ({"repeats": 1}, [], ["cannot be scored honestly", "Record at least 2 separate trials of each label"]),
        ({"labels": ["calm"]}, [], ["Every trial is labelled 'calm'", "second state"]),
        ({"repeats": 2}, ["--hold-out", "subject"], ["only one usable subject", "at least 2 people"]),
        ({"repeats": 2}, ["--channels", "Cz"], ["no channel Cz", "It has Fp1"]),
        ({"repeats": 2}, ["--unit", "nV"], ["No window of 'calm' is usable", "flat", "--unit"]),
        ({"repeats": 2, "seconds": 1.5}, ["--recipe", "bior"], ["A window needs 2 s"]),
        ({"repeats": 2, "rate_hz": 10}, [], ["10 samples a second"]),
    ],
)
def test_a_study_that_cannot_be_scored_says_what_to_do_and_harms_no_file(tmp_path, design, options, phrases):
    (output := tmp_path / "m.mwm").write_bytes(b"earlier")
    assert host("train", write_study(tmp_path / "s", **design), "-o", output, *options).is_refusal(*phrases)
    assert output.read_bytes() == b"earlier"


def test_a_copied_recording_is_used_once_unless_its_label_differs(tmp_path):
    folder = write_study(tmp_path)
    shutil.copy(folder / "0.csv", folder / "2.csv")
    assert json.loads(host("train", folder, "--json").out)["held_out"] == 11
    shutil.copy(folder / "0.csv", folder / "1.csv")
    assert host("train", folder).is_refusal("0.csv", "1.csv")


def test_a_bad_output_is_refused_before_training(study, tmp_path):
    for output, phrase in (
        (tmp_path / "absent/m.mwm", "does not exist"),
        (study / "study.csv", "not a model"),
        (tmp_path, "folder"),
    ):
        outcome = host("train", study, "-o", output)
        assert outcome.is_refusal(phrase)
        assert "Reading" not in outcome.err


def test_labels_and_channels_stay_text(tmp_path):
    folder = write_study(tmp_path, repeats=2, channels=["=cmd*/"])
    study_csv = folder / "study.csv"
    study_csv.write_text(study_csv.read_text().replace("calm", '*/ "x" \\ %s {0}\x1b'), encoding="utf-8")
    model = train(folder)
    assert model.labels == ('*/ "x" \\ %s {0}', "tense")
    assert "cmd" not in model.code
    assert "%s" not in model.code
    assert all(name[0].isalpha() for name in host("features", folder / "0.csv").out.splitlines()[0].split(","))
