"""Real files of each format, against what their own libraries read in them."""

from collections import Counter

import numpy as np
import pytest

from moodwave import read_recording
from tests.support.commands import host

CYTON = "Fp1 Fp2 C3 C4 P7 P8 O1 O2"
MUSE = "TP9 AF7 AF8 TP10"
SAMPLES = {  # EEG channels, rate, samples, markers, and the first value in microvolts
    "biopac/r42_test.acq": ("", 1000, 7901, 2, None),
    "biopac/nojournal-5.0.1-c.acq": ("", 2000, 123787, 1, None),
    "biopac/physio-5.0.1-c.acq": ("", 2000, 123787, 10, None),
    "openbci/gui_v4_cyton.txt": (CYTON, 250, 2500, 0, 61379.36),
    "openbci/gui_v5_cyton.txt": (CYTON, 250, 2841, 0, 0),
    "openbci/sd_cyton_OBCI-01.TXT": (CYTON, 250, 3282, 0, 0),
    "mindwave/bands_no_time.csv": ("Fp1", 1, 600, 0, 147 * 1.8 / 4096 / 2000 * 1e6),
    "muse/muselsl_n170.csv": (MUSE, 256, 7680, 50, 34.668),
    "muse/mindmonitor_1hz.csv": (MUSE, 1, 59, 0, 769.194),
    "muse/mindmonitor_mmss.csv": (MUSE, 1, 316, 6, 812.711),
    "edf/short_psg.edf": ("Fpz-Cz Pz-Oz", 100, 30000, 0, 5.01685),
    "edf/test_edf_stim_channel.edf": (
        "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2",
        128,
        1228,
        0,
        175940.656,
    ),
    "edf/test_bdf_stim_channel.bdf": ("C3 C4 Cz", 500, 5000, 9, 9081.9486),
    "xdf/minimal.xdf": ("ch1 ch2 ch3", 10, 9, 9, 192),
    "xdf/clock_resets.xdf": ("ch1 ch2 ch3 ch4 ch5 ch6 ch7 ch8", 100, 27815, 175, 0.141808),
}
pytestmark = pytest.mark.filterwarnings("ignore:.*looks like millivolts")


@pytest.fixture
def sample(shared):
    return lambda name, **options: read_recording(shared / "samples" / name, **options)


def on_samples(recording):
    return [(round(t * recording.rate_hz), code) for t, code in recording.markers]


@pytest.mark.parametrize("name", SAMPLES)
def test_each_reads_as_its_source_says(shared, sample, name):
    channels, *counts, first_uv = SAMPLES[name]
    facts = host("info", shared / "samples" / name, "--json").json
    assert [facts["channels"], facts["rate_hz"], facts["samples"], len(facts["markers"])] == [channels.split(), *counts]
    assert len(facts["gaps"]) == (name == "xdf/clock_resets.xdf")
    if channels:
        assert sample(name).samples_uv[0, 0] == pytest.approx(first_uv, abs=1e-3)


def test_biopac_channels_keep_their_own_rates_and_units(sample):
    heart = sample("biopac/nojournal-5.0.1-c.acq", channels=["Fp1=EKG - ERS100C"])
    assert (heart.channels, heart.rate_hz, len(heart.samples_uv)) == (("Fp1",), 1000, 61893)
    assert heart.samples_uv[0, 0] == pytest.approx(349.365, abs=1e-3)
    first = sample("biopac/r42_test.acq", channels=["1"])
    assert first.samples_uv[0, 0] == pytest.approx(227.356, abs=1e-3)
    assert on_samples(first) == [(0, "Segment 1"), (3881, "Segment 2")]


def test_shifted_biopac_markers_land_where_other_saves_have_them(sample):
    places = {round(t * 2000) for t, _ in sample("biopac/physio-5.0.1-c.acq", channels=["2"]).markers}
    assert {0, 8618, 73532} <= places


def test_openbci_values(sample):
    assert sample("openbci/gui_v5_cyton.txt").samples_uv[1, 0] == pytest.approx(149529.415, abs=1e-3)
    first_row = sample("openbci/sd_cyton_OBCI-01.TXT").samples_uv[0]
    np.testing.assert_allclose(first_row, [0, 0, -6850.072, -17416.412, 0, 0, 0, 0], atol=1e-3)


def test_markers_are_on_their_samples(sample):
    ones = [(place, "1") for place in (952, 1606, 2249, 2900, 3537, 4162, 4790)]
    assert on_samples(sample("edf/test_bdf_stim_channel.bdf")) == [(242, "4"), (310, "2"), *ones]
    muse = on_samples(sample("muse/muselsl_n170.csv"))
    assert (muse[0][0], Counter(code for _, code in muse)) == (70, {"1": 28, "2": 22})


def test_a_clock_reset_is_a_gap_between_two_segments(sample):
    assert np.isnan(sample("xdf/clock_resets.xdf").samples_uv[:, 0]).argmax() == 12876


@pytest.mark.parametrize("name", [name for name in SAMPLES if SAMPLES[name][1] == 1])
def test_a_row_a_second_is_never_a_waveform(shared, name, model_path, tmp_path):
    path = shared / "samples" / name
    bands = next(iter(host("bands", path, "--json", "--plot", tmp_path / "a.png").json.values()))
    assert [band["rms_uv"] for band in bands.values()] == [None] * 5
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    for words in (["features", path], ["features", path, "--rate", 512], ["predict", model_path, path]):
        assert host(*words).is_refusal("log of band powers")
