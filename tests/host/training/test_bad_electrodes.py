"""One bad electrode does not silence a model of the recipe `auto`."""

import json
import zipfile

import numpy as np
import pytest

from moodwave import Recording, predict, read_recording, save_model, train
from tests.support.commands import edge, host, serving
from tests.support.studies import eeg, write_csv, write_study

SITES = ("Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2")


@pytest.fixture(scope="module")
def eight_channel_model(tmp_path_factory):
    return train(write_study(tmp_path_factory.mktemp("eight"), channels=SITES, seconds=5))


def with_flat(label, flat, seconds=8):
    samples_uv = eeg(label, seconds, 128, len(SITES), seed=99)
    samples_uv[:, flat] = 0
    return samples_uv


@pytest.mark.parametrize("label", ["calm", "tense"])
def test_each_lost_channel_is_listed_and_lowers_the_probability_until_too_few_remain(eight_channel_model, label):
    last = [
        predict(eight_channel_model, Recording(SITES, 128, with_flat(label, slice(count))))[-1] for count in range(6)
    ]
    assert [reading.label for reading in last] == [label] * 5 + [None]
    assert [reading.ignored for reading in last] == [*(SITES[:count] for count in range(5)), ()]
    assert (np.diff([reading.p[label] for reading in last[:5]]) < 0).all()
    assert ["ignored" in json.loads(reading.to_json()) for reading in last[:2]] == [False, True]


def test_losing_the_one_channel_that_carries_the_effect_costs_the_most(tmp_path):
    folder = write_study(tmp_path, channels=SITES[:4], effect_uv=0)

    def signal(label, seed):
        return np.hstack(
            [eeg(label, rate_hz=128, seed=seed), eeg(rate_hz=128, channels=3, seed=-seed % 999, effect_uv=0)]
        )

    for number in range(12):
        write_csv(folder / f"{number}.csv", signal(("calm", "tense")[number % 2], number + 1), 128, SITES[:4])
    model = train(folder)
    without = [signal("calm", 50) * (np.arange(4) != channel) for channel in (0, 3)]
    carrier, other = (max(predict(model, Recording(SITES[:4], 128, each))[-1].p.values()) for each in without)
    assert carrier < 0.65 < 0.8 < other


@pytest.mark.parametrize("options", [{}, {"classifier": "knn", "settings": {"select": "mrmr", "counts": "20"}}])
@pytest.mark.filterwarnings("ignore::moodwave.MoodwaveWarning")
def test_the_score_is_what_predict_gives_when_channels_come_and_go(tmp_path, options):
    folder = write_study(tmp_path, subjects=3, repeats=2, channels=SITES[:3], effect_uv=2)
    for number in range(0, 12, 3):
        samples_uv = read_recording(folder / f"{number}.csv").samples_uv
        samples_uv[400:, number % 2] = 0
        write_csv(folder / f"{number}.csv", samples_uv, 128, SITES[:3])
    header, *rows = (folder / "study.csv").read_text().splitlines()
    confusion = np.zeros((2, 2), int)
    for subject in ("s0", "s1", "s2"):
        (folder / "rest.csv").write_text("\n".join([header, *(row for row in rows if subject not in row)]))
        model = train(folder / "rest.csv", **options)
        for file, label, *_ in (row.split(",") for row in rows if subject in row):
            for reading in predict(model, read_recording(folder / file)):
                confusion[model.labels.index(label), model.labels.index(reading.label)] += 1

    score = train(folder, **options).score
    assert (score["confusion"], score["coverage"]) == (confusion.tolist(), 1)
    assert score["ignored"] == pytest.approx({"Fp1": 10 / 84, "Fp2": 10 / 84}, abs=1e-6)


def test_a_channel_that_was_dead_in_training_is_named_and_never_relied_on(tmp_path):
    folder = write_study(tmp_path, channels=SITES[:3])
    for path in folder.glob("[0-9]*.csv"):
        write_csv(path, read_recording(path).samples_uv * [1, 1, 0], 128, SITES[:3])
    assert "100% without C3" in host("train", folder, "-o", tmp_path / "m.mwm", "--report", tmp_path / "a.html").out
    revived = np.hstack([eeg("calm", rate_hz=128, channels=2, seed=77), 3 * eeg("tense", rate_hz=128)])
    lines = host("predict", tmp_path / "m.mwm", write_csv(tmp_path / "new.csv", revived, 128, SITES[:3])).lines
    assert {line["label"] for line in lines} == {"calm"}


def test_an_electrode_that_is_lost_in_only_one_state_is_warned_of_as_an_artefact(tmp_path):
    folder = write_study(tmp_path, channels=SITES[:3])
    for number in range(0, 12, 2):
        write_csv(
            folder / f"{number}.csv", read_recording(folder / f"{number}.csv").samples_uv * [1, 1, 40], 128, SITES[:3]
        )
    assert "Artefacts alone may reach this score" in host("train", folder).err


def test_the_device_and_the_doctor_name_the_electrode(eight_channel_model, tmp_path):
    save_model(eight_channel_model, tmp_path / "m.mwm")
    path = write_csv(tmp_path / "a.csv", with_flat("calm", [6]), 128, SITES)
    edge("install", tmp_path / "m.mwm")
    live = edge("run", "--source", f"file:{path}").lines
    assert live == host("predict", tmp_path / "m.mwm", path).lines
    assert {(line["label"], *line["ignored"]) for line in live} == {("calm", "O1")}
    assert edge("run", "--source", f"file:{path}", "--show").out.endswith("without O1\n")
    findings = json.loads(edge("doctor", "--source", f"file:{path}", "--json").out)
    assert [finding["check"] for finding in findings if finding["check"] in SITES and finding["status"] != "ok"] == [
        "O1"
    ]


@pytest.mark.waits
def test_the_page_names_the_electrode(eight_channel_model, page, tmp_path):
    save_model(eight_channel_model, tmp_path / "m.mwm")
    path = write_csv(tmp_path / "a.csv", with_flat("calm", [6], seconds=120), 128, SITES)
    words = ["run", tmp_path / "m.mwm", "--source", f"file:{path}", "--realtime", "--web", 0]
    with serving("moodwave_edge", *words) as (url, _):
        page.goto(url)
        page.wait_for_selector("#detail:has-text('without O1')")
        assert (page.inner_text("#label"), "O1 is flat" in page.inner_text("#contact")) == ("calm", True)


def test_only_such_a_model_asks_for_the_kernel_that_older_runtimes_lack(eight_channel_model, model_path, tmp_path):
    save_model(eight_channel_model, tmp_path / "m.mwm")
    for path, needs_it in ((tmp_path / "m.mwm", True), (model_path, False)):
        with zipfile.ZipFile(path) as archive:
            assert ("imputation" in json.loads(archive.read("manifest.json"))["kernels"]) == needs_it


@pytest.mark.filterwarnings("ignore::moodwave.MoodwaveWarning")
def test_dry_electrodes_get_a_label_most_of_the_time(shared):
    assert train(shared / "data/insight-horror-relax/study-eyes.csv").score["coverage"] >= 0.85
