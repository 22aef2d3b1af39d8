"""Settings, budgets, calibration, and the recipes that follow markers."""

import numpy as np
import pytest

from moodwave import Recording, load_model, predict, train
from tests.support.commands import edge, host
from tests.support.studies import eeg, write_marked, write_study

CODES = np.random.default_rng(0).permutation([1, 2] * 60)
EVENTS = ["--events", "1=house,2=face"]
pytestmark = pytest.mark.filterwarnings("ignore::moodwave.MoodwaveWarning")


@pytest.mark.parametrize("recipe", [["auto"], ["erp"], ["entropy", "--set", "window_s=1"]])
def test_a_response_to_markers_is_found_and_noise_is_not(recipe, tmp_path):
    effect_uv = 40 if "entropy" in recipe else 10
    path, model = write_marked(tmp_path / "a.csv", CODES, effect_uv), tmp_path / "m.mwm"
    score = host("train", path, *EVENTS, "--recipe", *recipe, "--json", "-o", model).json
    assert (score["trials"], score["better_than_chance"], score["balanced_accuracy"] > 0.8) == (120, True, True)

    other = write_marked(tmp_path / "b.csv", CODES[::-1], effect_uv, seed=1)
    lines = host("predict", model, other).lines
    assert [line["marker"] for line in lines] == list(map(str, CODES[::-1]))
    assert np.mean([(line["label"] == "face") == (line["marker"] == "2") for line in lines]) > 0.8
    edge("install", model)
    assert edge("run", "--source", f"file:{other}").lines == lines
    assert not host("train", write_marked(path, CODES, 0, seed=2), *EVENTS, "--recipe", *recipe, "--json").json[
        "better_than_chance"
    ]


def test_erp_needs_markers(study, tmp_path):
    assert host("train", study, "--recipe", "erp").is_refusal("--events")
    assert host("features", study / "0.csv", "--recipe", "erp").is_refusal("has none")
    header, *rows = host("features", write_marked(tmp_path / "a.csv", CODES), "--recipe", "erp").out.splitlines()
    assert (header, len(rows)) == ("t,p100_Fp1,n100_Fp1,pt100_Fp1,nt100_Fp1", 120)


def test_a_file_and_flags_set_the_same_parameters(study, tmp_path):
    (recipe := tmp_path / "mine.toml").write_text('base = "fawt"\r\nlevels = 6\nclassifier = "lda"', "utf-8-sig")
    host("train", study, "--recipe", recipe, "-o", tmp_path / "a.mwm")
    host("train", study, "--recipe", "fawt", "--set", "J=6", "--classifier", "lda", "-o", tmp_path / "b.mwm")
    assert (tmp_path / "a.mwm").read_bytes() == (tmp_path / "b.mwm").read_bytes()
    assert load_model(tmp_path / "a.mwm").feature_names[-1] == "ip07_Fp1"
    recipe.write_text("level = 6")
    assert host("train", study, "--recipe", recipe).is_refusal("mine.toml", "Did you mean levels?")


@pytest.mark.parametrize(
    ("setting", "phrase"),
    [
        ("levels=2.5", "whole number from 0 to 40"),
        ("window_s=nan", "number from"),
        ("select=best", "none, mrmr"),
        ("features=magic", "no family"),
        ("only=nothing", "No feature"),
        ("classifier=tree", "no classifier"),
        ("low_pass_hz=2 high_pass_hz=3", "leaves no signal"),
        ("features=band-summary window_s=0.05", "too short"),
    ],
)
def test_a_bad_setting_is_named(study, setting, phrase):
    assert host("train", study, *(f"--set={one}" for one in setting.split())).is_refusal(phrase)


def test_multidomain_fits_its_window_to_the_trials_and_keeps_only_what_it_selected(tmp_path):
    folder = write_study(tmp_path, channels=("F3", "F4"))
    outcome = host("train", folder, "--recipe", "multidomain", "--classifier", "forest", "--set", "trees=20", "--json")
    assert "so it is 8 s" in outcome.err
    assert outcome.json["features"] in (5, 10, 20, 50)
    assert host("train", folder, "--recipe", "multidomain", "--set", "window_s=60").is_refusal("needs 60 s")


@pytest.mark.parametrize("classifier", ["forest", "svm-rbf", "knn"])
def test_a_model_fits_its_budget_and_is_scored_so(tmp_path, classifier):
    folder, options = write_study(tmp_path, seconds=40, effect_uv=3), {"recipe": "bior", "classifier": classifier}
    free, small = train(folder, **options), train(folder, **options, max_kb=6)
    assert small.score["size_kb"] <= 6 < free.score["size_kb"]
    assert small.score["confusion"] != free.score["confusion"]
    assert host("train", folder, "--classifier", classifier, "--max-kb", 0.5).is_refusal("cannot be made smaller")


@pytest.mark.parametrize("classifier", ["lda", "forest", "svm-rbf", "svm-linear", "knn"])
def test_a_model_at_chance_is_never_sure_and_a_good_one_is(tmp_path, classifier):
    def surest(effect_uv):
        model = train(write_study(tmp_path, effect_uv=effect_uv), classifier=classifier)
        recordings = [Recording(("Fp1",), 128, eeg(rate_hz=128, seed=7) * gain) for gain in (0.2, 1, 3)]
        return max(max(reading.p.values()) for recording in recordings for reading in predict(model, recording))

    assert surest(0) < 0.66 < 0.85 < surest(20)
