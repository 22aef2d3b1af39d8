import numpy as np
import pytest

from moodwave import MoodwaveError, MoodwaveWarning
from moodwave_edge.signals.channels import eeg_indices, standard_name
from tests.support.text_files import CLEAN_CSV, CSV_SAVED_AS, CSV_UV


def stamped(stamps, heading="time"):
    return f"{heading},Fp1\n" + "".join(f"{stamp},{row % 7}.5\n" for row, stamp in enumerate(stamps))


@pytest.mark.parametrize("way", CSV_SAVED_AS)
def test_however_it_was_saved_it_reads_the_same(read, way):
    recording = read(CSV_SAVED_AS[way])
    assert (recording.channels, recording.rate_hz) == (("Fp1", "T7"), 256)
    np.testing.assert_array_equal(recording.samples_uv, CSV_UV)


def test_a_cut_off_last_line_is_left_out(read):
    with pytest.warns(MoodwaveWarning, match="602, is cut off"):
        np.testing.assert_array_equal(read(CLEAN_CSV + "2.34375,1").samples_uv, CSV_UV)


@pytest.mark.parametrize(
    ("heading", "unit", "factor"), [("Fp1 (mV)", None, 1e3), ("Fp1_uV", None, 1), ("Fp1", "V", 1e6)]
)
def test_units_come_from_the_header_or_the_flag(read, heading, unit, factor):
    np.testing.assert_array_equal(
        read(CLEAN_CSV.replace("Fp1", heading), unit=unit).samples_uv[:, 0], CSV_UV[:, 0] * factor
    )


@pytest.mark.parametrize("rate_hz", [128, 250, 256, 500, 512, 2000])
@pytest.mark.parametrize(
    ("heading", "stamp"),
    [
        ("time", lambda t: f"{t:.3f}"),
        ("timestamps", lambda t: f"{1.7e9 + t * 1.0004:.4f}"),
        ("time_ms", lambda t: f"{t * 1000:.1f}"),
        ("Timestamp", lambda t: f"{1.7e12 + t * 1000:.0f}"),
        ("Time", lambda t: f"2026-03-01 10:19:{t:06.3f}"),
        ("time", lambda t: f"{(59 + (t + 55) // 60) % 60:02.0f}:{(t + 55) % 60:04.1f}"),
        ("time", lambda t: f"{t - 0.05 * (t % 2 > 1.99):.4f}"),
        ("time", lambda t: f"{t // 0.25 * 0.25:.3f}"),
    ],
)
def test_the_nominal_rate_is_found_with_no_false_gap(read, rate_hz, heading, stamp):
    recording = read(stamped(map(stamp, np.arange(10 * rate_hz) / rate_hz), heading))
    assert (recording.rate_hz, len(recording.samples_uv)) == (rate_hz, 10 * rate_hz)


@pytest.mark.parametrize("lost", [1, 12, 100_000])
@pytest.mark.parametrize("at", [300, 4096])
def test_missing_rows_become_a_gap_of_their_length(read, lost, at):
    recording = read(stamped(np.round(np.r_[0:at, at + lost : 6000 + lost] / 256, 5)))
    assert recording.rate_hz == 256
    np.testing.assert_array_equal(np.flatnonzero(np.isnan(recording.samples_uv)), np.arange(at, at + lost))


def test_a_dropped_link_is_told_from_jitter(read):
    stamps = np.arange(9000) / 256 + np.repeat(np.random.default_rng(0).uniform(0, 0.03, 750), 12)
    stamps[5004:] += 90
    recording = read(stamped(np.round(stamps, 3)))
    missing = np.flatnonzero(np.isnan(recording.samples_uv))
    assert (recording.rate_hz, missing[0], np.ptp(missing) + 1) == (256, 5004, len(missing))
    assert len(missing) == pytest.approx(90 * 256, abs=8)


def test_an_empty_or_nan_cell_is_a_gap_in_its_channel(read):
    samples_uv = read("Fp1,Fp2\n1,2\n,4\n5,NaN\n7\n", rate_hz=128).samples_uv
    np.testing.assert_array_equal(samples_uv, [[1, 2], [np.nan, 4], [5, np.nan], [7, np.nan]])


@pytest.mark.parametrize("other", ["0", ""])
def test_markers_are_timed_by_their_sample(read, other):
    assert read(f"Fp1,Marker0\n1,{other}\n2,2.0\n3,0\n4,7\n", rate_hz=100).markers == ((0.01, "2"), (0.03, "7"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "not a recording"),
        ("time,Fp1\n", "not a recording"),
        ("1,2\n3,4\n", "no row of channel names"),
        ("Fp1,Fp2\n1,2\n", "no time column .* --rate"),
        (CLEAN_CSV + "2.34375,oops,1\n", "line 602: 'oops' in the column Fp1 is not a number"),
        (CLEAN_CSV.replace("T7\n", "T7\n0,oops,1\n"), "line 2: 'oops'"),
        (CLEAN_CSV + "#DIV/0!,1,1\n", "line 602: '#DIV/0!'"),
        (CLEAN_CSV + "2.34375,inf,1\n", "line 602: 'inf'"),
        (CLEAN_CSV + "2,34375,1,5,1,5\n", "line 602, has 6 cells"),
        (CLEAN_CSV + "1e12,1,1\n", "line 602: the time jumps"),
        (CLEAN_CSV.replace("Fp1,T7", "ECG,Accel X"), "nothing like EEG"),
        (stamped([5] * 9), "does not advance"),
        ("Fp1\n" + "1," * 100_000, "characters long"),
        (bytes(range(256)), "not a recording that moodwave reads"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_what_cannot_be_read_is_named(read, content, message):
    with pytest.raises(MoodwaveError, match=message):
        read(content)


def test_a_last_line_that_is_wider_than_all_above_it_is_whole(read):
    samples_uv = read("Fp1,Fp2\n" + "1.5\n" * 30 + "1.5,2.5", rate_hz=128).samples_uv
    assert samples_uv[-1].tolist() == [1.5, 2.5]


def test_a_code_page_is_guessed_aloud_or_named(read):
    content = "Fp1,marker\n1.5,спокойно\n2.5,\n".encode("cp1251")
    with pytest.warns(MoodwaveWarning, match="--encoding"):
        read(content, rate_hz=128)
    assert read(content, rate_hz=128, encoding="cp1251").markers == ((0, "спокойно"),)


def test_channels_can_be_any_columns_in_any_order(read):
    recording = read(CLEAN_CSV.replace("Fp1", "EOG"), channels=["t3", "eog"])
    assert recording.channels == ("T7", "EOG")
    np.testing.assert_array_equal(recording.samples_uv, CSV_UV[:, ::-1])


@pytest.mark.parametrize(
    ("name", "standard"),
    [
        ("FPZ", "Fpz"),
        ("EEG T5-REF", "P7"),
        ("Af3.", "AF3"),
        ("RAW_TP10", "TP10"),
        ("EEG Fpz-Cz", "Fpz-Cz"),
        ("left", "left"),
    ],
)
def test_sites_get_their_standard_spelling(name, standard):
    assert standard_name(name) == standard


@pytest.mark.parametrize(
    ("names", "eeg"),
    [
        (["COUNTER", "AF3", "CQ_AF3", "EQ_AF3", "mystery"], ["AF3"]),
        (["Fp1", "ch2", "Right AUX"], ["Fp1", "ch2"]),
        (["left", "right", "ECG", "marker", "sample index"], ["left", "right"]),
    ],
)
def test_what_is_not_eeg_is_left_out(names, eeg):
    assert [names[index] for index in eeg_indices(names)] == eeg
