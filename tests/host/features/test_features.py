"""`moodwave features`, and what the gate keeps of a study."""

import io

import numpy as np
import pytest

import moodwave
from tests.support import kernels
from tests.support.commands import host
from tests.support.studies import eeg, features_of, write_csv


def test_features_are_the_engines_bits(study):
    text = host("features", study / "0.csv", "--recipe", "bior").out
    assert text.startswith("t,delta_rms_uv_Fp1,delta_peak_hz_Fp1,theta_rms_uv_Fp1")
    windows = kernels.stream("bior", 512).push(moodwave.read_recording(study / "0.csv").samples_uv)
    rows = np.loadtxt(io.StringIO(text), np.float32, delimiter=",", skiprows=1)
    np.testing.assert_array_equal(rows, [[window.t, *window.features] for window in windows])


def test_features_says_what_the_gate_left_out(tmp_path):
    samples_uv = eeg(seconds=4)
    samples_uv[512:1024] = 0
    outcome = host("features", write_csv(tmp_path / "a.csv", samples_uv, 512), "--recipe", "fawt")
    assert [line.split(",")[0] for line in outcome.out.splitlines()] == ["t", "1.0", "3.0", "4.0"]
    assert "1 flat" in outcome.err


@pytest.mark.parametrize(("recipe", "low", "high"), [("fawt", 0.6, 0.9), ("bior", 0.6, 0.9), ("auto", 0.85, 0.99)])
def test_dry_electrodes_keep_most_of_their_windows(shared, recipe, low, high):
    features = features_of(shared / "data/insight-horror-relax", recipe)
    assert low <= len(features.rows) / sum(qualities.total() for qualities in features.qualities) < high
