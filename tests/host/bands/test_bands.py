"""`moodwave bands`."""

import numpy as np
import pytest
from matplotlib.image import imread

from tests.support.commands import host
from tests.support.studies import eeg, write_csv

TONES = {"delta": (1.5, 30), "theta": (5.5, 8), "alpha": (11, 20), "beta": (22, 10), "gamma": (42, 5)}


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
