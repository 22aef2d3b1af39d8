import edfio
import numpy as np
import pytest

from moodwave import MoodwaveError, MoodwaveWarning
from tests.support.commands import edge, host
from tests.support.examples import EDF_UV, edf_bytes

FIELDS = {"records": 236, "duration": 244, "signals": 252, "unit": 256 + 3 * 96, "minimum": 256 + 3 * 104}


def patched(field, text):
    content = edf_bytes()
    return content[: FIELDS[field]] + text + content[FIELDS[field] + len(text) :]


SAVED_AS = {
    "EDF": edf_bytes(),
    "BDF": edf_bytes("bdf"),
    "millivolts": edf_bytes(unit="mV", factor=1000),
    "no unit": edf_bytes(unit=""),
    "Latin-1 micro sign": patched("unit", b"\xb5V"),
    "NUL padding": edf_bytes()[:1024].replace(b"  ", b"\0\0") + edf_bytes()[1024:],
    "unknown record count": patched("records", b"-1"),
    "decimal comma": patched("minimum", b"-100,5"),
    "a date for a version": b"01.03.26" + edf_bytes()[8:],
    "no start date": edf_bytes()[:168] + b"00.00.00" + edf_bytes()[176:],
    "a record count of 0": patched("records", b"0 "),
    "too low a record count": patched("records", b"2 "),
    "volts": edf_bytes(unit="V", factor=1e6),
    "trailing bytes": edf_bytes() + b"\1\2\3",
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_however_it_was_saved_it_reads_the_same(read, way):
    recording = read(SAVED_AS[way])
    assert (recording.channels, recording.rate_hz, recording.markers) == (("Fp1", "T7"), 128, ((2.5, "cafe"),))
    np.testing.assert_allclose(recording.samples_uv, EDF_UV, atol=0.002)


def test_signals_may_share_a_label_and_differ_in_rate(read):
    rates = [("Cz", 128), ("Cz", 128), ("Temp", 1)]
    columns = [*EDF_UV.T, EDF_UV[:4, 0]]
    signals = [edfio.EdfSignal(c, hz, label=name) for c, (name, hz) in zip(columns, rates, strict=True)]
    recording = read(edfio.Edf(signals).to_bytes())
    assert recording.channels == ("Cz", "Cz#2")
    np.testing.assert_allclose(recording.samples_uv, EDF_UV, atol=0.002)


def test_a_cut_file_keeps_its_whole_records(read):
    with pytest.warns(MoodwaveWarning, match="3 of the 4 records"):
        np.testing.assert_allclose(read(edf_bytes()[:-100]).samples_uv, EDF_UV[:384], atol=0.002)


def test_a_discontinuous_file_has_its_gap(read):
    content = edf_bytes().replace(b"+3\x14\x14", b"+8\x14\x14").replace(b"+2\x14\x14", b"+7\x14\x14")
    recording = read(content.replace(b"+2.5\x14cafe", b"+7.5\x14caf\xe9"))
    assert recording.markers == ((7.5, "café"),)
    np.testing.assert_allclose(recording.samples_uv, np.insert(EDF_UV, [256] * 640, np.nan, axis=0), atol=0.002)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (edf_bytes()[:700], "ends inside its header"),
        (edf_bytes()[:1030], "no whole record"),
        (patched("signals", b"9999"), "has 9,999 signals"),
        (patched("duration", b"0"), "damaged"),
        (patched("minimum", b"100   "), "FP1-REF is in .counts with no scale.* --unit"),
        (patched("unit", b"mmHg"), "--unit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_damaged_file_is_named(read, content, message):
    with pytest.raises(MoodwaveError, match=message):
        read(content)


@pytest.mark.filterwarnings("ignore::moodwave.MoodwaveWarning")
def test_any_header_is_read_or_refused(read):
    generator, refused = np.random.default_rng(0), 0
    for _ in range(500):
        content, at = bytearray(edf_bytes()), 8 * generator.integers(22, 128)
        content[at : at + 8] = generator.choice(
            [b"nan", b"-1", b"0", b"1e99", b"99999999", b"\xff", b"", b"1e-9"]
        ).ljust(8)
        try:
            assert read(content).samples_uv.ndim == 2
        except MoodwaveError:
            refused += 1
    assert refused > 10


def test_with_the_host_extra_the_device_plays_an_edf(model_path, tmp_path):
    (path := tmp_path / "a.edf").write_bytes(edf_bytes())
    assert edge("run", model_path, "--source", f"file:{path}").lines == host("predict", model_path, path).lines != []
