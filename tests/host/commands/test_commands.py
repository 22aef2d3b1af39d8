import hashlib
import io
import re

import numpy as np
import pytest
from matplotlib.image import imread
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import moodwave
from tests.support import kernels
from tests.support.commands import edge, host
from tests.support.studies import eeg, write_csv

TONES = {"delta": (1.5, 30), "theta": (5.5, 8), "alpha": (11, 20), "beta": (22, 10), "gamma": (42, 5)}


def test_info_describes_a_recording_a_study_and_a_model(study, model_path):
    recording = host("info", study / "0.csv", "--json").json
    assert [recording[key] for key in ("format", "channels", "rate_hz", "samples", "markers")] == [
        "csv",
        ["Fp1"],
        512,
        4096,
        [],
    ]
    assert host("info", study, "--json").json["labels"] == {"calm": 6, "tense": 6}
    assert host("info", model_path, "--json").json["model"] == hashlib.sha256(model_path.read_bytes()).hexdigest()
    for path, phrase in (
        (study / "0.csv", "4,096 samples"),
        (study / "study.csv", "calm (6)"),
        (model_path, "chance is 50"),
    ):
        assert phrase in host("info", path).out


def test_features_are_the_engines_bits(study):
    text = host("features", study / "0.csv", "--recipe", "bior").out
    assert text.startswith("t,delta_rms_uv_Fp1,delta_peak_hz_Fp1,theta_rms_uv_Fp1")
    windows = kernels.stream("bior", 512).push(moodwave.read_recording(study / "0.csv").samples_uv)
    table = np.loadtxt(io.StringIO(text), np.float32, delimiter=",", skiprows=1)
    np.testing.assert_array_equal(table, [[window.t, *window.features] for window in windows])


def test_features_says_what_the_gate_left_out(tmp_path):
    samples_uv = eeg(seconds=4)
    samples_uv[512:1024] = 0
    outcome = host("features", write_csv(tmp_path / "a.csv", samples_uv, 512), "--recipe", "fawt")
    assert [line.split(",")[0] for line in outcome.out.splitlines()] == ["t", "1.0", "3.0", "4.0"]
    assert "1 flat" in outcome.err


@pytest.mark.parametrize("rate_hz", [128, 500, 2000])
def test_bands_finds_each_tone_across_an_offset_and_a_gap(tmp_path, rate_hz):
    t = np.arange(40 * rate_hz) / rate_hz
    samples_uv = 4200 + sum(amplitude * np.sin(2 * np.pi * hz * t) for hz, amplitude in TONES.values())
    samples_uv[20 * rate_hz : 22 * rate_hz] = np.nan
    bands = host("bands", write_csv(tmp_path / "a.csv", samples_uv, rate_hz), "--json").json["Fp1"]
    assert list(bands) == list(TONES)
    for name, (hz, amplitude) in TONES.items():
        assert bands[name]["low_hz"] < bands[name]["peak_hz"] == hz < bands[name]["high_hz"]
        assert bands[name]["rms_uv"] == pytest.approx(amplitude / np.sqrt(2), rel=0.35)  # the bands overlap


def test_bands_draws_its_three_pictures(tmp_path):
    path = write_csv(tmp_path / "$\\x$.csv", eeg(seconds=30), 512)
    for name in ("a.png", "a.svg"):
        assert "alpha" in host("bands", path, "--plot", tmp_path / name).out
    assert imread(tmp_path / "a.png").shape[:2] == (880, 1540)
    for phrase in ("The bands in time", "Their spectra", "Their energy", "peak 10 Hz"):
        assert phrase in (tmp_path / "a.svg").read_text()
    assert host("bands", path, "--plot", path).is_refusal(".png")
    assert host("bands", path, "--seconds", 0.5).is_refusal("no 1 s of signal")


@pytest.mark.parametrize("command", [["info"], ["bands"], ["features"], ["train"], ["emulate", "mindwave"], ["demo"]])
def test_a_missing_file_is_named(command, tmp_path):
    assert host(*command, tmp_path / "absent.csv").is_refusal("absent.csv does not exist")


def test_the_demo_follows_the_simulated_state_and_leaves_the_users_store_alone():
    outcome = host("demo", "--speed", 0)
    assert "simulated EEG" in outcome.out
    assert re.search(r"evaluator +m2cgen", outcome.out)
    assert "no answer: no-contact" in outcome.out
    matched, labelled = map(int, re.search(r"(\d+) of (\d+) labels matched", outcome.out).groups())
    assert matched >= 0.8 * labelled > 20
    assert edge("status", "--json").json["model"] is None


def test_the_demo_plays_trials_that_it_did_not_train_on(study, tmp_path):
    outcome = host("demo", study, "--speed", 0, "--keep", tmp_path)
    assert "held-out 10.csv, 11.csv" in outcome.out
    assert moodwave.load_model(tmp_path / "demo.mwm").score["trials"] == 10


def test_the_transformer_works_in_a_scikit_learn_pipeline():
    labels = ["calm", "tense"] * 9
    epochs = np.array([eeg(label, 3, 128, 2, seed).T for seed, label in enumerate(labels)])
    extractor = moodwave.FeatureExtractor("fawt", 128, channels=["F3", "F4"])
    assert (
        cross_val_score(make_pipeline(extractor, StandardScaler(), LogisticRegression()), epochs, labels, cv=3).min()
        == 1
    )
    assert extractor.fit(epochs).get_feature_names_out()[-1] == "ip12_F4"
    np.testing.assert_allclose(
        extractor.transform(epochs)[0], kernels.stream(channels=2).push(epochs[0].T)[-1].features, 1e-6
    )
    with pytest.raises(moodwave.MoodwaveError, match="shape"):
        extractor.transform(epochs[:, :1])


def test_every_public_name_imports():
    assert [getattr(moodwave, name).__name__ for name in moodwave.__all__] == moodwave.__all__
