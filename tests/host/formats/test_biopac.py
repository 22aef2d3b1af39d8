import numpy as np
import pytest

from moodwave import MoodwaveError, read_recording
from tests.support import files
from tests.support.commands import host
from tests.support.examples import BIOPAC_CHANNELS, BIOPAC_UV
from tests.support.studies import eeg

TRIGGERS = ((0.2, "5"), (1.4, "2"), (3.0, "7"))
WRITERS = {
    "acq": lambda path, channels: path.write_bytes(files.acq(channels, 500)),
    "text": lambda path, channels: path.write_bytes(files.biopac_text(channels, 500)),
    "commas": lambda path, channels: path.write_bytes(files.biopac_text(channels, 500, ",", time="")),
    "mat": lambda path, channels: files.biopac_mat(path, channels, 500),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_each_export_gives_the_same_recording(tmp_path, kind):
    WRITERS[kind](path := tmp_path / "a.mat", BIOPAC_CHANNELS)
    recording = read_recording(path)
    assert (recording.channels, recording.rate_hz, recording.markers) == (("EEG100C", "EEG100C#2"), 500, TRIGGERS)
    np.testing.assert_allclose(recording.samples_uv, BIOPAC_UV)
    names_at_source = read_recording(path, channels=["t4=3", "F3=EEG100C"])
    assert names_at_source.channels == ("T8", "F3")
    np.testing.assert_allclose(names_at_source.samples_uv, BIOPAC_UV[:, ::-1])
    with pytest.raises(MoodwaveError, match="'microsiemens', which is not a voltage"):
        read_recording(path, channels=["2"])


def test_a_slower_channel_is_brought_to_the_fastest_rate(read):
    wave = files.rhythm(10, 2000, 500)
    recording = read(
        files.acq([("F3", "uV", wave, 1), ("F4", "uV", wave[::2], 2)], 500, [(0, "Segment 1"), (250, "go")])
    )
    assert recording.markers == ((0, "Segment 1"), (0.5, "go"))
    np.testing.assert_allclose(recording.samples_uv[100:-100, 1], wave[100:-100], atol=0.02)


def test_lines_that_switch_a_sample_apart_make_one_marker(read):
    late = (*BIOPAC_CHANNELS[-1][:2], np.roll(BIOPAC_CHANNELS[-1][2], 1), 1)
    assert [code for _, code in read(files.acq([*BIOPAC_CHANNELS[:-1], late], 500)).markers] == ["5", "2", "7"]


def test_a_file_with_no_eeg_lists_what_it_has(read):
    with pytest.raises(MoodwaveError, match=r"nothing like EEG among EDA - GSR100C.* --channels"):
        read(files.acq(BIOPAC_CHANNELS[1:2], 500))


@pytest.mark.parametrize("kind", WRITERS)
def test_a_folder_for_each_label_trains(tmp_path, kind):
    for number in range(12):
        label = ("calm", "tense")[number % 2]
        (tmp_path / label).mkdir(exist_ok=True)
        signal = eeg(label, 5, 500, seed=number)[:, 0]
        channels = [("ECG100C", "mV", np.ones(2500), 1), ("Analog input", "mV", signal / 1000, 1)]
        WRITERS[kind](tmp_path / label / f"{number}.{kind if kind in ('acq', 'mat') else 'txt'}", channels)
    score = host("train", tmp_path, "--channels", "Fp1=2", "--classifier", "svm-rbf", "--json").json
    assert (score["channels"], score["trials"], score["better_than_chance"]) == (["Fp1"], 12, True)
