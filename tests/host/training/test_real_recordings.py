import numpy as np
import pytest

from moodwave import read_recording
from tests.support.commands import edge, emulator, host
from tests.support.studies import features_of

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


@pytest.mark.parametrize("recipe", ["fawt", "bior", "auto"])
def test_dry_electrodes_keep_60_percent_of_their_windows(shared, recipe):
    features = features_of(shared / "data/insight-horror-relax", recipe)
    assert 0.6 <= len(features.rows) / sum(qualities.total() for qualities in features.qualities) < 0.9


def test_a_model_of_af3_classifies_a_recording_live_as_m2cgen_code(shared, tmp_path):
    study, model = shared / "data/insight-horror-relax", tmp_path / "af3.mwm"
    assert (
        host("train", study, "--recipe", "fawt", "--channels", "AF3", "-o", model, "--json").json["hold_out"]
        == "subject"
    )
    edge("install", model)
    assert edge("status", "--json").json["evaluator"] == "m2cgen"
    with emulator(study / "s01_relax.edf") as source:
        live = edge("run", "--source", source, "--map", "AF3=Fp1", "--seconds", 200).lines

    # The headset's 12 bits, its coupling and two changes of rate lie between the two.
    pairs = zip(live, host("predict", model, study / "s01_relax.edf").lines[:200], strict=True)
    agreed = [one["label"] == other["label"] for one, other in pairs if one["label"] and other["label"]]
    assert len(agreed) > 150
    assert np.mean(agreed) > 0.85
