"""What `train` says beside its score: the published split, confounds, and each person's own score."""

import numpy as np

from tests.support.commands import host
from tests.support.studies import eeg, write_csv, write_study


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


def test_a_person_who_lost_a_whole_label_has_no_score_of_their_own(tmp_path):
    folder = write_study(tmp_path, subjects=4, repeats=1)
    write_csv(folder / "0.csv", eeg(rate_hz=128, effect_uv=600), 128)
    assert list(host("train", folder, "--json").json["by_subject"]) == ["s1", "s2", "s3"]
