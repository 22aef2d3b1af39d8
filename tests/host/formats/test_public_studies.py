"""The recordings of the public studies in ../shared."""

import numpy as np
import pytest

from moodwave import read_recording

MUSE = ("TP9", "AF7", "AF8", "TP10")


@pytest.mark.parametrize(
    ("file", "channels", "rate_hz", "samples"),
    [
        ("data/insight-horror-relax/s01_horror.edf", ("AF3", "T7", "Pz", "T8", "AF4"), 128, 209 * 128),
        ("data/eegmat/Subject00_2.edf", ("F3", "Fz", "F4", "P3", "Pz", "P4", "O1", "O2"), 500, 62 * 500),
        ("data/muse-n170/data_2017-09-13-15.30.01.csv", MUSE, 256, 30732),
        ("data/muse-p300/data_2017-02-04-15_45_13.csv", MUSE, 256, 30732),
    ],
)
def test_they_open_as_they_are(shared, file, channels, rate_hz, samples):
    recording = read_recording(shared / file)
    assert (recording.channels, recording.rate_hz, len(recording.samples_uv)) == (channels, rate_hz, samples)
    assert not np.isnan(recording.samples_uv).any()
