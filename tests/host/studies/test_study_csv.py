import math

import pytest

from moodwave import MoodwaveError
from moodwave.studies import read_study

CLEAN = "file,label,subject,start,end\nday one/a.csv,calmé,s1,0,1.5\nb.csv,tense,s1,,\nday one/a.csv,calmé,s2,1.5,\n"


@pytest.fixture
def read(tmp_path):
    (tmp_path / "day one").mkdir()
    (tmp_path / "day one/a.csv").touch()
    (tmp_path / "b.csv").touch()

    def read(content):
        (tmp_path / "study.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return [
            (trial.label, trial.subject, [(part.path.name, part.start_s, part.end_s) for part in trial.segments])
            for trial in read_study(tmp_path).trials
        ]

    return read


SAVED_AS = {
    "clean": CLEAN,
    "UTF-16": CLEAN.encode("utf-16"),
    "Windows": CLEAN.replace("/", "\\").replace("\n", "\r\n").encode("cp1252"),
    "decimal commas": CLEAN.replace(",", ";").replace("1.5", "1,5"),
    "a title and blank rows": "My study\n\n" + CLEAN.replace("\n", "\n,,,,\n"),
    "participants": CLEAN.replace("subject", "Participant ID"),
    "a participant beside the subject": CLEAN.replace("end\n", "end,participant\n"),
    "header case and spaces": CLEAN.replace("file,label", " File , LABEL "),
    "label case and spaces": CLEAN.replace("calmé,s2", " CALME\N{COMBINING ACUTE ACCENT} ,s2").replace(
        "tense,s1", "tense,S1"
    ),
}


@pytest.mark.filterwarnings("ignore:.*is not Unicode")
@pytest.mark.parametrize("way", SAVED_AS)
def test_however_it_was_saved_it_reads_the_same(read, way):
    assert read(SAVED_AS[way]) == [
        ("calmé", "s1", [("a.csv", 0, 1.5)]),
        ("tense", "s1", [("b.csv", 0, math.inf)]),
        ("calmé", "s2", [("a.csv", 1.5, math.inf)]),
    ]


def test_rows_of_one_subject_and_session_that_share_a_value_are_one_trial(read):
    rows = ["s1,1,A,0,1", "s1,1,A,2,3", "s1,2,A,4,5", "s2,1,A,6,7", "s1,1,,8,9"]
    trials = read("file,label,subject,session,trial,start,end\n" + "".join(f"b.csv,calm,{row}\n" for row in rows))
    assert [len(segments) for *_, segments in trials] == [2, 1, 1, 1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("name,label\nb.csv,calm\n", "`file` and `label`"),
        ("file,label\n", "lists no recordings"),
        ("file,label\nb.csv,calm\nc.csv,calm\n", r"line 3: .*c\.csv does not exist"),
        ("file,label\nb.csv,\n", "line 2, has no label"),
        ("file,label\nb.csv,calm,very\n", "line 2, has more cells"),
        ("file,label,start\nb.csv,calm,soon\n", "line 2: the start 'soon' is not a number"),
        ("file,label,start,end\nb.csv,calm,5,4\n", "line 2: the end is not after"),
        ("file,label,trial,end\nb.csv,calm,1,2\nb.csv,tense,1,\n", "line 3: trial 1 is both"),
        ("file,label\nb.csv,calm\n./b.csv,calm\n", "line 3, overlaps line 2"),
        ("file,label,subject\nb.csv,calm,s1\nday one/a.csv,calm,\n", "line 3: some rows name a subject"),
    ],
)
def test_a_bad_row_is_named(read, content, message):
    with pytest.raises(MoodwaveError, match=message):
        read(content)


def test_a_folder_without_a_study_csv_says_what_to_write(tmp_path):
    with pytest.raises(MoodwaveError, match=r"has no study\.csv"):
        read_study(tmp_path)
