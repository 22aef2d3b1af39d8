"""What `convert` writes, as pandas and pyEDFlib read it."""

import numpy as np
import pandas as pd
import pyedflib
import pytest

from moodwave import read_recording
from tests.support.commands import host
from tests.support.studies import eeg

VALUES = np.round(eeg(seconds=3.3, rate_hz=250, channels=2), 3)
MARKERS = {25: "7", 500: "café, noir", 824: "=1+1"}
STEP_UV = {".csv": 1e-9, ".edf": 0.002, ".bdf": 1e-5}


@pytest.fixture
def convert(tmp_path):
    def convert(suffix, values=VALUES, rate_hz=250):
        frame = pd.DataFrame({"time": np.arange(len(values)) / rate_hz, "t3": values[:, 0], "Cz": values[:, 1]})
        frame.assign(marker=pd.Series(MARKERS)).to_csv(tmp_path / "in.csv", index=False)
        outcome = host("convert", tmp_path / "in.csv", tmp_path / f"out{suffix}")
        assert outcome.status == 0, outcome.err
        return tmp_path / f"out{suffix}", outcome.err

    return convert


def test_pandas_reads_the_csv_and_a_marker_is_no_formula(convert):
    frame = pd.read_csv(convert(".csv")[0])
    np.testing.assert_allclose(frame[["time", "T7", "Cz"]], np.column_stack([np.arange(825) / 250, VALUES]))
    assert frame["marker"].dropna().to_dict() == MARKERS | {824: "'=1+1"}


@pytest.mark.parametrize("suffix", [".edf", ".bdf"])
def test_pyedflib_reads_the_samples_and_markers(convert, suffix):
    with pyedflib.EdfReader(str(convert(suffix)[0])) as file:
        assert (file.getSignalLabels(), file.getSampleFrequency(0), file.getPhysicalDimension(0)) == (
            ["T7", "Cz"],
            250,
            "uV",
        )
        np.testing.assert_allclose(file.readSignal(1)[:825], VALUES[:, 1], atol=STEP_UV[suffix])
        onsets, _, texts = file.readAnnotations()
    assert dict(zip(np.rint(onsets * 250), texts, strict=True)) == MARKERS | {825: "BAD_padding"}


@pytest.mark.parametrize("suffix", STEP_UV)
@pytest.mark.parametrize("rate_hz", [250, 173.6])
def test_gaps_markers_and_length_come_back(convert, suffix, rate_hz):
    values = VALUES.copy()
    values[100:130], values[300, 1] = np.nan, np.nan
    recording = read_recording(convert(suffix, values, rate_hz)[0])
    assert recording.rate_hz == pytest.approx(rate_hz)
    assert {round(t * rate_hz): code for t, code in recording.markers} == MARKERS
    np.testing.assert_allclose(recording.samples_uv, values, atol=STEP_UV[suffix])


def test_a_signal_too_wide_for_16_bits_gets_a_warning(convert):
    drifting = VALUES + np.linspace(0, 60_000, 825)[:, np.newaxis]
    assert "Write .bdf" in convert(".edf", drifting)[1]
    assert convert(".bdf", drifting)[1] == ""


def test_nothing_is_lost_to_a_mistake(convert, tmp_path):
    path, _ = convert(".csv")
    before = path.read_bytes()
    assert host("convert", path, path).is_refusal("the file being read")
    assert host("convert", tmp_path / "absent.edf", path).is_refusal("does not exist")
    assert host("convert", path, tmp_path / "a.wav").is_refusal(".csv, .edf, .bdf")
    assert (path.read_bytes(), len(list(tmp_path.iterdir()))) == (before, 2)
