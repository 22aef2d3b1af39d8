"""Layouts in which a classifier can score well on labels that mean nothing."""

import datetime
import re

import edfio
import pytest

from moodwave import load_model, predict, read_recording, train
from tests.support import layouts
from tests.support.commands import edge, host
from tests.support.studies import eeg, write_study

PERCENTAGE = re.compile(r"\d\.\d%")


@pytest.mark.parametrize("sessions", [2, 4])
@pytest.mark.parametrize("seed", range(3))
def test_few_sessions_of_one_label_each_cannot_tell_and_say_what_to_record(tmp_path, sessions, seed):
    model = train(tmp_path, **layouts.sessions_of_one_label(tmp_path, seed, sessions=sessions))
    score = model.score
    assert (score["hold_out"], score["scored"], score["better_than_chance"]) == ("session", False, False)
    assert "This study cannot tell" in score["verdict"]
    assert "Record every label within each session" in score["verdict"]
    readings = predict(model, read_recording(tmp_path / "0-0.csv", rate_hz=layouts.RATE_HZ))
    assert max(max(reading.p.values()) for reading in readings) <= 0.65


def test_many_sessions_of_one_label_each_can_show_an_effect(tmp_path):
    score = train(tmp_path, **layouts.sessions_of_one_label(tmp_path, 0, 20, sessions=12, trials=2)).score
    assert (score["hold_out"], score["verdict"]) == ("session", "Better than chance on new sessions.")


@pytest.mark.parametrize("unit", ["session", "subject"])
@pytest.mark.parametrize("classifier", ["lda", "knn"])
def test_a_finer_hold_out_is_obeyed_with_the_warning_in_the_verdict(tmp_path, unit, classifier):
    options = layouts.sessions_of_one_label(tmp_path, 0, 20, sessions=10, trials=3)
    study_csv = tmp_path / "study.csv"
    study_csv.write_text(study_csv.read_text().replace("session", unit))
    score = train(tmp_path, hold_out="trial", classifier=classifier, **options).score
    assert (score["hold_out"], score["held_out"], score["better_than_chance"]) == ("trial", 30, False)
    assert score["balanced_accuracy"] > 0.8
    assert f"may only show that it recognises the {unit}. Use --hold-out {unit}" in score["verdict"]


def test_one_stray_trial_does_not_hide_that_sessions_give_the_label_away(tmp_path):
    options = layouts.sessions_of_one_label(tmp_path, 0)
    study_csv = tmp_path / "study.csv"
    study_csv.write_text(study_csv.read_text().replace("0-0.csv,0,0", "0-0.csv,0,1"))
    score = train(tmp_path, **options).score
    assert (score["hold_out"], score["better_than_chance"]) == ("session", False)


def test_a_session_that_was_cut_short_does_not_change_the_default(tmp_path):
    folder = write_study(tmp_path, repeats=5)
    study_csv = folder / "study.csv"
    study_csv.write_text(
        re.sub(r"(?m),\d$", ",1", study_csv.read_text()).replace("\n0.csv,calm,s0,1", "\n0.csv,calm,s0,2")
    )
    assert train(folder).score["verdict"] == "Better than chance on new trials."


@pytest.mark.filterwarnings("ignore:.* was always recorded first")
@pytest.mark.parametrize(("blocks", "count"), [("01", 2), ("0110", 3), ("0101", 4)])
@pytest.mark.parametrize("seed", range(2))
def test_neighbouring_rows_of_one_label_are_one_piece_of_evidence(tmp_path, blocks, count, seed):
    score = train(tmp_path, **layouts.one_drifting_file(tmp_path, seed, blocks=blocks)).score
    assert (score["trials"], score["held_out"], score["better_than_chance"]) == (6 * len(blocks), count, False)
    assert f"count as one, which leaves {count}" in score["verdict"]


def test_blocks_are_found_however_the_rows_are_sorted_and_enough_of_them_show_an_effect(tmp_path):
    options = layouts.one_drifting_file(tmp_path, 0, 30, blocks="01" * 6, rows_in_a_block=2)
    header, *rows = (tmp_path / "study.csv").read_text().splitlines()
    (tmp_path / "study.csv").write_text("\n".join([header, *sorted(rows)]))
    score = train(tmp_path, **options).score
    assert (score["held_out"], score["better_than_chance"]) == (12, True)


@pytest.mark.filterwarnings("ignore:.* was always recorded first")
@pytest.mark.parametrize(("order", "count"), [("cccccctttttt", 2), ("cttccttccttc", 12)])
def test_files_are_one_block_where_their_clocks_show_one(tmp_path, order, count):
    for minute, letter in enumerate(order):
        label = {"c": "calm", "t": "tense"}[letter]
        signal = edfio.EdfSignal(eeg(label, rate_hz=128, seed=minute)[:, 0], 128, label="Fp1", physical_dimension="uV")
        (tmp_path / label).mkdir(exist_ok=True)
        edfio.Edf([signal], starttime=datetime.time(10, minute)).write(tmp_path / label / f"{minute}.edf")
    score = train(tmp_path).score
    assert (score["held_out"], score["better_than_chance"]) == (count, count == 12)


@pytest.mark.parametrize("design", [{"repeats": 2}, {"repeats": 3}, {"subjects": 3, "repeats": 1}])
def test_a_study_too_small_to_score_says_so_and_prints_no_percentage(tmp_path, design):
    layouts.separate_trials(tmp_path / "study", 1, **design)
    words = [tmp_path / "study", "--rate", layouts.RATE_HZ, "--report", tmp_path / "a.html"]
    for command in (["train", "-o", tmp_path / "m.mwm"], ["compare", "--by", "classifier", "--values", "lda,knn"]):
        printed = host(*command, *words).out
        assert "too few to score" in printed
        assert not PERCENTAGE.search(printed.replace("chance is 50.0%", ""))
        assert not PERCENTAGE.search((tmp_path / "a.html").read_text())
    assert load_model(tmp_path / "m.mwm").score["interval"] == [0, 1]
    ran = edge("run", tmp_path / "m.mwm", "--source", f"file:{tmp_path}/study/0.csv", "--rate", layouts.RATE_HZ)
    assert "too small to score" in ran.err
