import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from sklearn.metrics import balanced_accuracy_score

from moodwave.classifiers import CLASSIFIERS
from moodwave.scoring import statistics
from moodwave.scoring.evaluation import RowFold, cross_validate
from moodwave.scoring.folds import folds_of
from moodwave.studies.study import Trial
from moodwave.workers import Workers
from tests.support.studies import training_set_of


def trials_of(subjects, sessions, repeats, labels="ab"):
    return [
        Trial(label, f"s{s}", f"{n}", ()) for s, n, _ in np.ndindex(subjects, sessions, repeats) for label in labels
    ]


def test_balanced_accuracy_equals_scikit_learns():
    counts, classes = np.random.default_rng(0).integers(0, 30, (9, 3)), np.arange(9) % 3
    truth, predicted = (
        np.repeat(np.repeat(classes, 3), counts.ravel()),
        np.repeat(np.tile([0, 1, 2], 9), counts.ravel()),
    )
    assert statistics.balanced_accuracy(counts, classes) == pytest.approx(balanced_accuracy_score(truth, predicted))


def test_the_interval_is_students_over_subjects_widened_for_correlated_folds():
    right = np.random.default_rng(0).integers(30, 90, (12, 2))
    counts = np.array([row for a, b in right for row in ([a, 100 - a], [100 - b, b])])
    scores = right.mean(axis=1) / 100
    expected = stats.t.interval(0.95, 11, scores.mean(), np.sqrt(2) * stats.sem(scores))
    assert statistics.interval(counts, np.tile([0, 1], 12), np.arange(24).reshape(12, 2).tolist()) == pytest.approx(
        expected
    )


def test_more_windows_of_the_same_trials_prove_nothing_more():
    counts, classes = np.random.default_rng(0).integers(1, 9, (10, 2)), np.arange(10) % 2
    groups = [[index] for index in range(10)]
    for measure in (statistics.interval, lambda *scored: statistics.permutation_test(*scored, [""] * 10, 0)):
        assert measure(1000 * counts, classes, groups) == pytest.approx(measure(counts, classes, groups))


def test_a_perfect_score_on_few_trials_is_not_certain():
    classes, groups = np.arange(8) % 2, [[index] for index in range(8)]
    counts = 50 * np.eye(2, dtype=int)[classes]
    assert 0.75 < statistics.interval(counts, classes, groups)[0] < 0.85
    labellings = len(list(itertools.combinations(range(8), 4)))
    assert statistics.permutation_test(counts, classes, groups, [""] * 8, 0)[0] == pytest.approx(
        1 / labellings, rel=0.25
    )


def test_people_with_one_label_each_count_as_people_not_as_trials():
    classes, groups = np.repeat([0, 1, 0, 1], 20), np.arange(80).reshape(4, 20).tolist()
    p_value, min_p_value = statistics.permutation_test(np.eye(2, dtype=int)[classes], classes, groups, [""] * 80, 0)
    assert p_value == min_p_value == pytest.approx(1 / 6, rel=0.1)


@pytest.mark.parametrize("hold_out", ["trial", "session", "subject"])
@pytest.mark.parametrize("shape", [(3, 2, 2), (50, 1, 1)])
def test_folds_hold_out_everything_once_and_split_no_group(hold_out, shape):
    trials = trials_of(*shape)
    trainings, folds = zip(*folds_of(trials, hold_out, 0), strict=True)
    assert all(sorted(one + other) == list(range(len(trials))) for one, other in zip(trainings, folds, strict=True))
    assert sorted(itertools.chain(*folds)) == list(range(len(trials)))
    keys = {
        "trial": id,
        "session": lambda trial: (trial.subject, trial.session),
        "subject": lambda trial: trial.subject,
    }
    for one, other in itertools.combinations(folds, 2):
        assert not {keys[hold_out](trials[index]) for index in one} & {keys[hold_out](trials[index]) for index in other}


def test_a_fold_is_scaled_selected_and_fitted_without_its_held_out_rows(monkeypatch):
    rows, classes, seen = np.random.default_rng(0).normal(size=(60, 8)).astype("f4"), np.arange(60) % 2, []
    real, held_out = CLASSIFIERS["svm-rbf"], np.arange(60) < 20
    monkeypatch.setitem(
        CLASSIFIERS, "svm-rbf", replace(real, fit=lambda one: seen.append(one.rows.tobytes()) or real.fit(one))
    )
    for other in (rows[:20], 50 + 9 * classes[:20, np.newaxis]):
        rows[:20] = other
        cross_validate(
            training_set_of(rows, classes, "svm-rbf", select="mrmr", counts=[2, 4]),
            [RowFold(~held_out, held_out)],
            Workers(1),
        )
    assert seen[:7] == seen[7:] != []


def test_a_steady_lead_stands_out_of_the_noise_that_two_scores_share():
    right, classes = np.random.default_rng(0).integers(30, 90, 24), np.arange(24) % 2
    one, other = (np.where(np.eye(2)[classes], n[:, None], 100 - n[:, None]) for n in (right + 3 + classes, right))
    groups = np.arange(24).reshape(12, 2).tolist()
    assert statistics.margin_of_difference(one, other, classes, groups, 1) < 0.001
    assert statistics.margin_of_difference(one, np.roll(other, 2, axis=0), classes, groups, 1) > 0.05
