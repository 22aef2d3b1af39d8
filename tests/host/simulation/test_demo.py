"""`moodwave demo`."""

import re

import moodwave
from tests.support.commands import edge, host


def test_the_demo_follows_the_simulated_state_and_leaves_the_users_store_alone():
    outcome = host("demo", "--speed", 0)
    assert "simulated EEG" in outcome.out
    assert re.search(r"evaluator +m2cgen", outcome.out)
    assert "no answer: no-contact" in outcome.out
    matched, labelled = map(int, re.search(r"(\d+) of (\d+) labels matched", outcome.out).groups())
    assert matched >= 0.8 * labelled > 20
    assert edge("status", "--json").json["model"] is None


def test_the_demo_plays_trials_that_it_did_not_train_on(study, tmp_path):
    outcome = host("demo", study, "--speed", 0, "--keep", tmp_path)
    assert "held-out 10.csv, 11.csv" in outcome.out
    assert moodwave.load_model(tmp_path / "demo.mwm").score["trials"] == 10
