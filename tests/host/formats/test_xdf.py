import numpy as np
import pytest

from moodwave import MoodwaveError, MoodwaveWarning
from tests.support.examples import XDF_EEG, XDF_MARKERS, XDF_STAMPS, XDF_UV
from tests.support.files import xdf

MOTION = ("Accelerometer", 50, [("X", "g")], XDF_STAMPS[::5], XDF_UV[::5, :1])


def test_the_eeg_stream_is_chosen_by_type_and_markers_by_time(read):
    recording = read(xdf(XDF_MARKERS, MOTION, ("EEG", 250, [("Fz", "")], [], []), XDF_EEG))
    assert (recording.channels, recording.rate_hz) == (("T7", "Cz"), 250)
    assert recording.markers == ((1, "face"), (3.5, "house"))
    np.testing.assert_allclose(recording.samples_uv, XDF_UV)


def test_a_short_loss_is_a_gap_and_moves_no_marker(read):
    kept = np.r_[0:400, 430:1000]
    recording = read(xdf((*XDF_EEG[:3], XDF_STAMPS[kept], XDF_EEG[4][kept]), XDF_MARKERS))
    assert np.flatnonzero(np.isnan(recording.samples_uv[:, 0])).tolist() == list(range(400, 430))
    assert recording.markers[1] == (3.5, "house")


def test_a_cut_file_keeps_its_whole_chunks(read):
    with pytest.warns(MoodwaveWarning, match="cut short"):
        np.testing.assert_allclose(read(xdf(XDF_EEG)[:-500]).samples_uv, XDF_UV[:900])


def test_a_file_with_no_eeg_lists_its_streams(read):
    with pytest.raises(MoodwaveError, match=r"Accelerometer0 \(Accelerometer\)"):
        read(xdf(MOTION, XDF_MARKERS))
