"""The text files of OpenBCI, MindWave and Muse loggers."""

import numpy as np
import pytest

from moodwave import MoodwaveError, MoodwaveWarning
from tests.support.commands import edge, host
from tests.support.studies import eeg

VALUES = np.round(eeg(seconds=4, rate_hz=250, channels=16) + 20_000, 2)
COUNTS = np.rint(eeg(seconds=8) / 0.2197).astype(int)[:, 0]
UV_PER_COUNT = 1.8 / 4096 / 2000 * 1e6
BANDS = ("Delta", "Theta", "Alpha", "Beta", "Gamma")
SITES = ("TP9", "AF7", "AF8", "TP10")


def table(header, rows, delimiter=","):
    return header + "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def openbci(version, channels=8, rate_hz=250, lost=()):
    """Sample 300 has the marker 7, where the version has markers. The stamps come in bunches."""
    width = {4: 15, 8: 24, 16: 32}[channels]
    rows = []
    for row, values in enumerate(VALUES[:, :channels].tolist()):
        start, unix = [row * (1 + (channels == 16)) % 256, *values], 1.7e9 + row // 50 * 50 / rate_hz
        clock, marker = f"10:00:{unix - 1.7e9:06.3f}", 7.0 * (row == 300)
        brainflow = [*start, *[0.0] * (width - channels - 3), unix, marker]
        ends = {3: [*start, 0, 0, 1, clock], 4: [*start, 0, 0, 1, clock, round(unix * 1000)], "BrainFlow": brainflow}
        rows += [ends.get(version, [*brainflow, f"2023-11-14 {clock}"])] * (row not in lost)
    if version == "BrainFlow":
        return table("", rows, "\t")
    header = f"%OpenBCI Raw {'EXG' if version == 6 else 'EEG'} Data\n" + f"%Number of channels = {channels}\n" * (
        version > 3
    )
    header += f"%Sample Rate = {rate_hz} Hz\n%Board = OpenBCI_GUI$Board\n"
    if version > 4:
        names = ["Sample Index", *(f"EXG Channel {n}" for n in range(channels)), *["Other"] * (width - channels - 3)]
        header += (
            ", ".join([*names, "Timestamp", "Marker Channel" if version == 6 else "Other", "Timestamp (Formatted)"])
            + "\n"
        )
    return table(header, rows, ", ")


@pytest.mark.parametrize("version", [3, 4, 5, 6, "BrainFlow"])
@pytest.mark.parametrize(("channels", "rate_hz"), [(8, 250), (16, 125), (4, 200)])
def test_each_openbci_version_and_board(read, version, channels, rate_hz):
    recording = read(openbci(version, channels, rate_hz))
    assert (recording.rate_hz, recording.markers) == (rate_hz, () if version in (3, 4) else ((300 / rate_hz, "7"),))
    np.testing.assert_array_equal(recording.samples_uv, VALUES[:, :channels])


@pytest.mark.parametrize("version", [4, 6, "BrainFlow"])
@pytest.mark.parametrize("lost", [range(254, 258), range(400, 700)])
def test_the_counter_shows_lost_samples(read, version, lost):
    assert np.flatnonzero(np.isnan(read(openbci(version, lost=lost)).samples_uv[:, 0])).tolist() == list(lost)


def test_an_sd_card_with_a_daisy(read):
    counts = np.random.default_rng(0).integers(-(2**23), 2**23, (300, 16))
    rows = [
        [f"{i % 256:02X}", *(f"{n % 2**24:06X}" for n in row), *["FFF0"] * 3 * (i % 9 == 0)]
        for i, row in enumerate(counts)
    ]
    text = table("%STOP AT\n00001234\n%START AT\n00004321\n", rows) + "%Total time mS:\n000004B0\n"
    np.testing.assert_allclose(read(text).samples_uv, counts * 4.5e6 / 24 / (2**23 - 1))
    np.testing.assert_allclose(read(text, unit="0.5uV", rate_hz=500).samples_uv, counts / 2)


POWERS = "delta,theta,alphaLow,alphaHigh,betaLow,betaHigh,gammaLow,gammaMid"
RAW_LOGS = {
    "OpenViBE": table(
        "Time:512Hz,Epoch,Electrode,Attention,Meditation,Delta,Theta,Low Alpha,High Alpha,Low Beta,High Beta,"
        "Low Gamma,Mid Gamma,Event Id,Event Date,Event Duration\n",
        ([i / 512, i // 32, float(n), 40, 60, *range(8), "", "", ""] for i, n in enumerate(COUNTS)),
    ),
    "NeuroView": table("Time, Value\n", ([f"10:00:{(i + 100) // 512:02}", n] for i, n in enumerate(COUNTS)), ", "),
    "eegID": table(
        f"timestampMs,poorSignal,eegRawValue,eegRawValueVolts,attention,meditation,blinkStrength,{POWERS},tagEvent,location\n",
        (
            [1700000000000 + i * 1000 // 512, 0, n, n * 2.2e-7, 40, 60, 0, *range(8), "", "unknown"]
            for i, n in enumerate(COUNTS)
        ),
    ),
    "BrainWaveOSC": table(
        "Time,Attention,Meditation,Raw\n",
        ([i, 40, 60, "|".join(map(str, s))] for i, s in enumerate(COUNTS.reshape(-1, 512))),
    ),
    "mindwave-lsl": table(
        "timestamps,rawEeg,attention,meditation\n",
        (
            row
            for i, n in enumerate(COUNTS)
            for row in [[i / 512, n, "nan", "nan"], *[[i / 512, "nan", 40, 60]] * (i % 512 == 511)]
        ),
    ),
}


@pytest.mark.parametrize("logger", RAW_LOGS)
def test_raw_mindwave_counts_become_microvolts(read, logger):
    recording = read(RAW_LOGS[logger])
    assert (recording.channels, recording.rate_hz) == (("Fp1",), 512)
    np.testing.assert_allclose(recording.samples_uv[:, 0], COUNTS * UV_PER_COUNT)


def test_poor_signal_in_a_log_gates_predict_and_run_alike(saved, model_path):
    path = saved(table("time,raw,poorSignal\n", ([i / 512, n, 200 * (i // 512 == 3)] for i, n in enumerate(COUNTS))))
    lines = host("predict", model_path, path).lines
    assert [line["quality"] for line in lines] == ["good"] * 3 + ["no-contact"] + ["good"] * 4
    assert edge("run", model_path, "--source", f"file:{path}").lines == lines


def test_a_polled_value_is_not_a_waveform(saved):
    path = saved(
        table("Timestamp,Raw,Attention,Meditation\n", ([1.7e9 + i / 128, n, 40, 60] for i, n in enumerate(COUNTS)))
    )
    assert host("features", path).is_refusal("128 rows a second", "polled")


def test_a_band_log_with_minutes_and_seconds_runs_on_past_the_hour(saved, tmp_path):
    stamps = 3550 + np.arange(120) + np.random.default_rng(0).choice([0, 0.1, 0.2], 120)
    rows = ([f"{t // 60 % 60:02.0f}:{t % 60:04.1f}", 40, 60, *(i + 100 * np.arange(8))] for i, t in enumerate(stamps))
    names = (
        "Time, Attention, Meditation, delta, theta, low alpha, high alpha, low beta, high beta, low gamma, mid gamma\n"
    )
    path = saved(table(names, rows))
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
        for i, row in enumerate(VALUES[:, :4].tolist())
    ]
    rows.insert(512, [rows[511][0], *[""] * 31, "/muse/elements/blink"])
    recording = read(table(",".join(names) + "\n", rows))
    assert (recording.channels, recording.rate_hz, recording.markers) == (SITES, 256, ((2, "/muse/elements/blink"),))
    np.testing.assert_array_equal(recording.samples_uv, VALUES[:, :4])
    assert recording.no_contact.sum(axis=0).tolist() == [0, 100, 0, 0]


@pytest.mark.parametrize(("factor", "words"), [(1e-6, "--unit V"), (1e-3, "--unit mV"), (1 / 0.02235, "raw counts")])
def test_volts_and_counts_get_a_message(saved, read, factor, words):
    values = eeg(rate_hz=250)[:, 0] * factor
    text = table("time,Fp1\n", zip(np.arange(2000) / 250, np.rint(values) if factor > 1 else values, strict=True))
    assert host("features", saved(text)).is_refusal(words)
    with pytest.warns(MoodwaveWarning, match=words):
        read(text)
    assert read(text, unit=f"{1 / factor}uV").samples_uv.std() == pytest.approx(values.std() / factor, rel=1e-3)


def test_bare_columns_need_names_and_a_rate(read):
    text = table("", VALUES[:, :2].tolist())
    with pytest.raises(MoodwaveError, match=r"line 1: .* --rate.* --channels"):
        read(text)
    recording = read(text, rate_hz=250, channels=["O1", "O2"])
    assert recording.channels == ("O1", "O2")
    np.testing.assert_array_equal(recording.samples_uv, VALUES[:, :2])
