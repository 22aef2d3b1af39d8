import subprocess
import sys

import numpy as np
import pytest

from moodwave import save_model, train
from tests.support.commands import edge, host
from tests.support.kernels import eventful
from tests.support.studies import eeg, write_csv, write_study


@pytest.mark.parametrize("rate_hz", [512, 250, 128, 2000])
def test_run_on_a_file_prints_what_predict_prints_at_any_rate(model_path, tmp_path, rate_hz):
    path = write_csv(tmp_path / "a.csv", eventful(eeg("tense", 22, rate_hz, seed=70), rate_hz), rate_hz)
    predicted = host("predict", model_path, path)
    assert edge("run", model_path, "--source", f"file:{path}") == predicted
    assert [line["t"] for line in predicted.lines] == list(range(1, 23))
    assert {line["quality"] for line in predicted.lines} == {"good", "gap", "flat", "clipped", "artefact"}
    for line in predicted.lines:
        assert list(line) == ["t", "label", "p", "quality"]
        assert (line["label"] is None) == (line["p"] is None) == (line["quality"] != "good")


@pytest.mark.parametrize("label", ["calm", "tense"])
@pytest.mark.parametrize("rate_hz", [200, 500, 1000])
def test_a_model_from_another_rate_gives_the_right_label(model_path, tmp_path, label, rate_hz):
    path = write_csv(tmp_path / "a.csv", eeg(label, 8, rate_hz, seed=71), rate_hz)
    assert {line["label"] for line in edge("run", model_path, "--source", f"file:{path}").lines[2:]} == {label}


@pytest.mark.parametrize("flag", [("--gain", 12), ("--baud", 9600), ("--reference", "srb2")])
def test_a_flag_that_the_source_does_not_take_is_named(model_path, tmp_path, flag):
    words = "run", model_path, "--source", f"file:{write_csv(tmp_path / 'a.csv', eeg(seconds=3), 512)}"
    plain, flagged = edge(*words), edge(*words, *flag)
    assert flagged.lines == plain.lines
    assert (f"{flag[0]} does nothing" in flagged.err, "does nothing" in plain.err) == (True, False)


def test_seconds_counts_signal_time_with_lost_samples(model_path, tmp_path):
    path = write_csv(tmp_path / "a.csv", eeg(seconds=9), 512)
    lines = path.read_text().splitlines()
    path.write_text("\n".join(lines[:1025] + lines[2049:]))
    readings = edge("run", model_path, "--source", f"file:{path}", "--seconds", 5.5).lines
    assert [reading["quality"] for reading in readings] == ["good", "good", "gap", "gap", "good"]


@pytest.mark.parametrize("seconds", [3, 3.9, 5])
def test_stopping_early_gives_the_first_lines_of_the_whole_run_even_when_resampling(model_path, tmp_path, seconds):
    path = write_csv(tmp_path / "a.csv", eeg(seconds=5, rate_hz=250, effect_uv=3), 250)
    stopped = edge("run", model_path, "--source", f"file:{path}", "--seconds", seconds).lines
    assert stopped == host("predict", model_path, path).lines[: int(seconds)]
    assert len(stopped) == int(seconds)


def test_realtime_changes_no_reading(model_path, tmp_path):
    source = f"file:{write_csv(tmp_path / 'a.csv', eeg(seconds=1.2), 512)}"
    assert (
        edge("run", model_path, "--source", source, "--realtime").lines
        == edge("run", model_path, "--source", source).lines
    )


def test_only_the_models_channels_are_read_and_judged(model_path, tmp_path):
    samples_uv = eeg(seconds=3)
    noisy = write_csv(
        tmp_path / "a.csv", np.hstack([samples_uv * 900, samples_uv * np.nan, samples_uv]), 512, ["T7", "O1", "FP1"]
    )
    alone = write_csv(tmp_path / "b.csv", samples_uv, 512)
    assert host("predict", model_path, noisy).lines == host("predict", model_path, alone).lines


def test_missing_channels_are_refused_with_both_lists_and_map_overrides(tmp_path):
    save_model(train(write_study(tmp_path / "s", repeats=2, channels=("AF3", "T7"))), model_path := tmp_path / "m.mwm")
    samples_uv = eeg(seconds=3, rate_hz=128, channels=3)
    source = f"file:{write_csv(tmp_path / 'a.csv', samples_uv, 128, ['T3', 'Cz', 'left'])}"
    assert edge("run", model_path, "--source", source).is_refusal("needs AF3, T7", "has T7, Cz", "--map AF3=Cz")
    assert edge("run", model_path, "--source", "mindwave:/absent").is_refusal("needs AF3, T7", "has Fp1")
    assert edge("run", model_path, "--source", source, "--map", "Cz=AF3").is_refusal("MODEL=SOURCE")

    names_at_source = write_csv(tmp_path / "b.csv", samples_uv, 128, ["T7", "Cz", "AF3"])
    assert (
        edge("run", model_path, "--source", source, "--map", "af3=left").lines
        == host("predict", model_path, names_at_source).lines
    )


def test_a_file_too_short_for_a_window_says_so(model_path, tmp_path):
    outcome = host("predict", model_path, write_csv(tmp_path / "a.csv", eeg(seconds=0.5), 512))
    assert outcome.lines == []
    assert "needs 1 s" in outcome.err


def test_bad_sources_are_refused(model_path, tmp_path):
    assert edge("run", model_path, "--source", "muse:1").is_refusal("mindwave:PORT", "file:PATH")
    assert edge("run", model_path, "--source", f"file:{tmp_path}/absent.csv").is_refusal("absent.csv does not exist")
    assert edge("run", model_path, "--source", f"file:{tmp_path}").is_refusal("is a folder")
    assert edge("run", "--source", "file:a.csv").is_refusal("No model is installed")


def test_a_closed_pipe_ends_it_quietly(model_path, tmp_path):
    path = write_csv(tmp_path / "a.csv", eeg(seconds=5), 512)
    command = [sys.executable, "-m", "moodwave_edge", "run", model_path, "--source", f"file:{path}"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)
