"""The text files of OpenBCI, MindWave and Muse loggers."""

import numpy as np
import pytest

from moodwave import MoodwaveError, MoodwaveWarning
from tests.support.commands import edge, host
from tests.support.studies import eeg
from tests.support.text_files import MINDWAVE_COUNTS, MINDWAVE_LOGS, OPENBCI_UV, delimited, openbci_log

UV_PER_COUNT = 1.8 / 4096 / 2000 * 1e6
BANDS = ("Delta", "Theta", "Alpha", "Beta", "Gamma")
SITES = ("TP9", "AF7", "AF8", "TP10")


@pytest.mark.parametrize("version", [3, 4, 5, 6, "BrainFlow"])
@pytest.mark.parametrize(("channels", "rate_hz"), [(8, 250), (16, 125), (4, 200)])
def test_each_openbci_version_and_board(read, version, channels, rate_hz):
    recording = read(openbci_log(version, channels, rate_hz))
    assert (recording.rate_hz, recording.markers) == (rate_hz, () if version in (3, 4) else ((300 / rate_hz, "7"),))
    np.testing.assert_array_equal(recording.samples_uv, OPENBCI_UV[:, :channels])


@pytest.mark.parametrize("version", [4, 6, "BrainFlow"])
@pytest.mark.parametrize("lost", [range(254, 258), range(400, 700)])
def test_the_counter_shows_lost_samples(read, version, lost):
    assert np.flatnonzero(np.isnan(read(openbci_log(version, lost=lost)).samples_uv[:, 0])).tolist() == list(lost)


def test_an_sd_card_with_a_daisy(read):
    counts = np.random.default_rng(0).integers(-(2**23), 2**23, (300, 16))
    rows = [
        [f"{i % 256:02X}", *(f"{n % 2**24:06X}" for n in row), *["FFF0"] * 3 * (i % 9 == 0)]
        for i, row in enumerate(counts)
    ]
    text = delimited("%STOP AT\n00001234\n%START AT\n00004321\n", rows) + "%Total time mS:\n000004B0\n"
    np.testing.assert_allclose(read(text).samples_uv, counts * 4.5e6 / 24 / (2**23 - 1))
    np.testing.assert_allclose(read(text, unit="0.5uV", rate_hz=500).samples_uv, counts / 2)


@pytest.mark.parametrize("logger", MINDWAVE_LOGS)
def test_raw_mindwave_counts_become_microvolts(read, logger):
    recording = read(MINDWAVE_LOGS[logger])
    assert (recording.channels, recording.rate_hz) == (("Fp1",), 512)
    np.testing.assert_allclose(recording.samples_uv[:, 0], MINDWAVE_COUNTS * UV_PER_COUNT)


def test_poor_signal_in_a_log_gates_predict_and_run_alike(saved, model_path):
    path = saved(
        delimited("time,raw,poorSignal\n", ([i / 512, n, 200 * (i // 512 == 3)] for i, n in enumerate(MINDWAVE_COUNTS)))
    )
    lines = host("predict", model_path, path).lines
    assert [line["quality"] for line in lines] == ["good"] * 3 + ["no-contact"] + ["good"] * 4
    assert edge("run", model_path, "--source", f"file:{path}").lines == lines


def test_a_polled_value_is_not_a_waveform(saved):
    path = saved(
        delimited(
            "Timestamp,Raw,Attention,Meditation\n",
            ([1.7e9 + i / 128, n, 40, 60] for i, n in enumerate(MINDWAVE_COUNTS)),
        )
    )
    assert host("features", path).is_refusal("128 rows a second", "polled")


def test_a_band_log_with_minutes_and_seconds_runs_on_past_the_hour(saved, tmp_path):
    stamps = 3550 + np.arange(120) + np.random.default_rng(0).choice([0, 0.1, 0.2], 120)
    rows = ([f"{t // 60 % 60:02.0f}:{t % 60:04.1f}", 40, 60, *(i + 100 * np.arange(8))] for i, t in enumerate(stamps))
    names = (
        "Time, Attention, Meditation, delta, theta, low alpha, high alpha, low beta, high beta, low gamma, mid gamma\n"
    )
    path = saved(delimited(names, rows))
    facts = host("info", path, "--json").json
    assert (facts["rate_hz"], facts["samples"], facts["gaps"], facts["waveform"]) == (1, 120, [], False)
    bands = host("bands", path, "--json").json
    assert [band["power"] for band in bands["Fp1"].values()] == [59.5, 159.5, 619, 1019, 1419]
    assert host("features", path).is_refusal("log of band powers")
    assert host("convert", path, tmp_path / "a.edf").is_refusal("no waveform")
    host("convert", path, tmp_path / "a.csv")
    assert host("bands", tmp_path / "a.csv", "--json").json == bands


def test_mind_monitor_at_full_rate_has_bunched_stamps_and_rows_that_are_events(read):
    names = ["TimeStamp", *(f"{b}_{s}" for b in BANDS for s in SITES), *(f"RAW_{s}" for s in SITES), "AUX_RIGHT"]
    names += ["HeadBandOn", *(f"HSI_{site}" for site in SITES), "Battery", "Elements"]
    rows = [
        [f"2020-06-14 10:19:{i // 12 * 12 / 256:06.3f}", *[0.5] * 20, *row, 800, 1, 1, 1 + 3 * (i >= 900), 1, 2, 80]
        for i, row in enumerate(OPENBCI_UV[:, :4].tolist())
    ]
    rows.insert(512, [rows[511][0], *[""] * 31, "/muse/elements/blink"])
    recording = read(delimited(",".join(names) + "\n", rows))
    assert (recording.channels, recording.rate_hz, recording.markers) == (SITES, 256, ((2, "/muse/elements/blink"),))
    np.testing.assert_array_equal(recording.samples_uv, OPENBCI_UV[:, :4])
    assert recording.no_contact.sum(axis=0).tolist() == [0, 100, 0, 0]


@pytest.mark.parametrize(("factor", "words"), [(1e-6, "--unit V"), (1e-3, "--unit mV"), (1 / 0.02235, "raw counts")])
def test_volts_and_counts_get_a_message(saved, read, factor, words):
    values = eeg(rate_hz=250)[:, 0] * factor
    text = delimited("time,Fp1\n", zip(np.arange(2000) / 250, np.rint(values) if factor > 1 else values, strict=True))
    assert host("features", saved(text)).is_refusal(words)
    with pytest.warns(MoodwaveWarning, match=words):
        read(text)
    assert read(text, unit=f"{1 / factor}uV").samples_uv.std() == pytest.approx(values.std() / factor, rel=1e-3)


def test_bare_columns_need_names_and_a_rate(read):
    text = delimited("", OPENBCI_UV[:, :2].tolist())
    with pytest.raises(MoodwaveError, match=r"line 1: .* --rate.* --channels"):
        read(text)
    recording = read(text, rate_hz=250, channels=["O1", "O2"])
    assert recording.channels == ("O1", "O2")
    np.testing.assert_array_equal(recording.samples_uv, OPENBCI_UV[:, :2])
