import base64
import re

from tests.support.commands import host


def test_a_report_is_one_page_in_which_names_stay_text(people, tmp_path):
    study_csv = people / "<b>.csv"
    study_csv.write_text((people / "study.csv").read_text().replace("calm", "<script>$x").replace("s1", "</title>&"))
    verdict = host("train", study_csv, "--report", tmp_path / "a.html", "--json").json["verdict"]
    host("compare", study_csv, "--by", "channel", "--report", tmp_path / "b.html")
    trained, compared = ((tmp_path / name).read_text() for name in ("a.html", "b.html"))
    assert f"<h1>{verdict}</h1>" in trained
    for phrase in (
        "Is it the brain?",
        "Confusion",
        "Each subject",
        "electrodes",
        "spectrum",
        "moodwave train",
        "scipy",
    ):
        assert phrase in trained
    for page in (trained, compared):
        pictures = [
            base64.b64decode(one).decode() for one in re.findall(r'src="data:image/svg\+xml;base64,(.*?)"', page)
        ]
        assert len(pictures) == page.count("src=") >= 2
        assert not re.search("<script|<b>|</title>&", "".join([page, *pictures]))
    assert host("train", people, "--report", people / "study.csv").is_refusal(".html")
