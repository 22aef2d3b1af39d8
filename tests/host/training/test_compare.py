import base64
import re

import numpy as np
import pytest

from tests.support.commands import host
from tests.support.studies import eeg, write_csv, write_marked, write_study


@pytest.fixture(scope="module")
def people(tmp_path_factory):
    """Four people, with the effect on O1 alone."""
    folder = write_study(tmp_path_factory.mktemp("people"), subjects=4, repeats=3, channels=("F3", "O1"), seconds=6)
    for number in range(24):
        label = ("calm", "tense")[number % 2]
        columns = [eeg(label, 6, 128, seed=(number, effect_uv), effect_uv=effect_uv) for effect_uv in (0, 20)]
        write_csv(folder / f"{number}.csv", np.hstack(columns), 128, ("F3", "O1"))
    return folder


def names(result):
    return [row["name"] for row in result["rows"]]


def test_electrodes_are_ranked_and_each_row_is_trains_score(people):
    result = host("compare", people, "--by", "channel", "--json").json
    assert (names(result), result["verdict"]) == (["O1", "F3"], "O1 is best, by more than noise.")
    alone = host("train", people, "--channels", "F3", "--json").json
    assert all(result["rows"][1][key] == alone[key] for key in ("confusion", "interval", "p_value", "by_subject"))


def test_a_winner_within_noise_is_called_so(people):
    text = host("compare", people, "--by", "classifier", "--values", "lda,svm-linear", "--per-subject").out
    assert "within noise of" in text.splitlines()[-1]
    assert text.splitlines()[0].split()[-4:] == ["s0", "s1", "s2", "s3"]
    assert "Whole trials were held out" in text


def test_recipes_that_suit_the_study_are_compared(people):
    result = host("compare", people, "--by", "recipe", "--classifier", "svm-linear", "--json").json
    assert names(result) == ["auto", "fawt", "bior", "multidomain", "entropy"]


def test_the_studies_own_sets_and_sweeps(people, tmp_path):
    def compared(study, *words):
        return names(host("compare", study, *words, "--classifier", "lda", "--json").json)

    assert compared(people, "--by", "J") == [f"levels={levels}" for levels in range(5, 13)]
    assert compared(people, "--by", "Q", "--values", "3,4") == ["quality=3", "quality=4"]
    assert compared(people, "--by", "features", "--recipe", "entropy")[::5] == ["all", "without gamma_entropy"]
    families = compared(people, "--by", "features", "--recipe", "multidomain", "--set", "counts=5")
    assert {"hjorth", "time domain, mRMR", "wavelet domain", "all", "all, mRMR"} < set(families)
    marked = write_marked(tmp_path / "a.csv", [1, 2] * 15)
    assert len(set(compared(marked, "--by", "features", "--recipe", "erp", "--events", "1=a,2=b"))) == 11
    assert host("compare", people, "--by", "window_s").is_refusal("--values")


def test_the_published_split_is_fooled_by_noise_and_stands_beside_the_honest_score(tmp_path):
    folder = write_study(tmp_path, ("calm", "tense", "drowsy"), 5, seconds=30, effect_uv=0, seed=1)
    words = ["--recipe", "fawt", "--set", "trees=30", "--json"]
    score = host("train", folder, *words, "--protocol", "published").json
    assert score.pop("published")["accuracy"] > 0.65
    assert score == host("train", folder, *words).json
    assert not score["better_than_chance"]
    assert host("train", folder, "--protocol", "published").is_refusal("auto has no published protocol")


def test_each_confound_is_warned_of_only_when_it_is_there(tmp_path):
    folder = write_study(tmp_path, seconds=12, effect_uv=8)
    assert host("train", folder, "--json").json["warnings"] == []

    header, *rows = (folder / "study.csv").read_text().splitlines()
    (folder / "sorted.csv").write_text("\n".join([header, *rows[::2], *rows[1::2]]))
    assert "'calm' was always listed first" in host("train", folder / "sorted.csv").err

    for number in range(12):
        samples_uv = eeg(seconds=12, rate_hz=128, seed=number, effect_uv=0)
        for second in range(0, 12, 3) if number % 2 else ():
            samples_uv[128 * second + 20 :][:50, 0] += (900 if second == 6 else 300) * np.hanning(50)
        write_csv(folder / f"{number}.csv", samples_uv, 128)
    messages = host("train", folder).err
    assert "Coverage differs by label" in messages
    assert "Artefacts alone may reach this score. Swings" in messages


def test_a_report_is_one_page_in_which_names_stay_text(people, tmp_path):
    table = people / "<b>.csv"
    table.write_text((people / "study.csv").read_text().replace("calm", "<script>$x").replace("s1", "</title>&"))
    verdict = host("train", table, "--report", tmp_path / "a.html", "--json").json["verdict"]
    host("compare", table, "--by", "channel", "--report", tmp_path / "b.html")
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


def test_a_parameter_that_changes_nothing_is_pointed_out(people):
    assert host("compare", people, "--by", "trees", "--values", "10,100").is_refusal("trees belongs to forest")
    assert "levels belongs to fawt-potential" in host("train", people, "--set", "levels=5").err


def test_a_person_who_lost_a_whole_label_has_no_score_of_their_own(tmp_path):
    folder = write_study(tmp_path, subjects=4, repeats=1)
    write_csv(folder / "0.csv", eeg(rate_hz=128, effect_uv=600), 128)
    assert list(host("train", folder, "--json").json["by_subject"]) == ["s1", "s2", "s3"]
