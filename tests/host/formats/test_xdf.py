import numpy as np
import pytest

from moodwave import MoodwaveError, MoodwaveWarning
from tests.support.files import xdf
from tests.support.studies import eeg

VALUES = eeg(seconds=4, rate_hz=250, channels=2)
STAMPS = 5000 + np.arange(1000) / 250
EEG = ("EEG", 250, [("t3", "microvolts"), ("Cz", "mV")], STAMPS, VALUES * [1, 1e-3])
MOTION = ("Accelerometer", 50, [("X", "g")], STAMPS[::5], VALUES[::5, :1])
MARKERS = ("Markers", 0, [("", "")], [5001.0, 5003.5], ["face", "house"])


def test_the_eeg_stream_is_chosen_by_type_and_markers_by_time(read):
    recording = read(xdf(MARKERS, MOTION, ("EEG", 250, [("Fz", "")], [], []), EEG))
    assert (recording.channels, recording.rate_hz) == (("T7", "Cz"), 250)
    assert recording.markers == ((1, "face"), (3.5, "house"))
    np.testing.assert_allclose(recording.samples_uv, VALUES)


def test_a_short_loss_is_a_gap_and_moves_no_marker(read):
    kept = np.r_[0:400, 430:1000]
    recording = read(xdf((*EEG[:3], STAMPS[kept], EEG[4][kept]), MARKERS))
    assert np.flatnonzero(np.isnan(recording.samples_uv[:, 0])).tolist() == list(range(400, 430))
    assert recording.markers[1] == (3.5, "house")


def test_a_cut_file_keeps_its_whole_chunks(read):
    with pytest.warns(MoodwaveWarning, match="cut short"):
        np.testing.assert_allclose(read(xdf(EEG)[:-500]).samples_uv, VALUES[:900])


def test_a_file_with_no_eeg_lists_its_streams(read):
    with pytest.raises(MoodwaveError, match=r"Accelerometer0 \(Accelerometer\)"):
        read(xdf(MOTION, MARKERS))
