"""The engine's parser of delimited text against Python's float, and against the parser that goes a cell at a time."""

import numpy as np
import pytest

from moodwave import MoodwaveError
from moodwave_edge.formats.text.rows import RowParser

pytestmark = pytest.mark.filterwarnings("ignore::moodwave.MoodwaveWarning")


@pytest.mark.parametrize("form", ["{:.3f}", "{!r}", "{:.18e}", "{:+.6E}", '"{:.9g}"', " {:.5f} "])
def test_numbers_are_rounded_as_python_rounds_them(read, monkeypatch, form):
    monkeypatch.delattr(RowParser, "_parse_each_cell")
    generator = np.random.default_rng(0)
    cells = [form.format(x) for x in (generator.normal(size=20_000) * 10 ** generator.uniform(-12, 9, 20_000)).tolist()]
    samples_uv = read("\n".join(["Fp1", *cells, ""]), rate_hz=128, unit="uV").samples_uv
    assert samples_uv[:, 0].tolist() == [float(cell.strip('"')) for cell in cells]


@pytest.mark.parametrize("stamp", ["{:06.3f}", "07:{:06.3f}", "2026-03-01T10:19:{:06.3f}Z", "1/3/26 10:19:{:06.3f}"])
@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_both_parsers_give_the_same_for_any_text(read, monkeypatch, stamp, delimiter):
    def outcome(text):
        try:
            recording = read(text, unit="uV")
        except MoodwaveError as error:
            return str(error)
        return recording.rate_hz, recording.markers, recording.samples_uv.tobytes()

    generator = np.random.default_rng(0)
    rows = [[stamp.format(row / 100), f"{row * 1.37 - 20:.2f}", "x", str(row % 9 // 8 * row)] for row in range(60)]
    clean = "".join(delimiter.join(row) + "\n" for row in [["time", "Fp1", "note", "marker"], *rows])
    texts = [clean]
    for at in generator.integers(len(clean) // 2, len(clean), 40):
        junk = generator.choice([*',;\t \n"#-e.:é', "nan", "1e999", "9" * 30, "e-3", ""])
        texts.append(clean[:at] + junk + clean[at + generator.integers(3) :])
    quick = list(map(outcome, texts))
    monkeypatch.setattr(RowParser, "_parse_quickly", lambda *_: None)
    for text, expected in zip(texts, quick, strict=True):
        assert outcome(text) == expected, set(text.splitlines()) - set(clean.splitlines())
    assert quick[0][0] == 100
