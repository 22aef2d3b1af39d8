import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from sklearn.metrics import balanced_accuracy_score

from moodwave.classifiers import CLASSIFIERS
from moodwave.classifiers.training_set import RowFold
from moodwave.scoring import statistics
from moodwave.scoring.evaluation import cross_validate
from moodwave.scoring.folds import CrossValidation, folds_of
from moodwave.scoring.permutation import fixed_null, refitted_null
from moodwave.scoring.score import HeldOut, summarise
from moodwave.scoring.shuffles import min_p_value, shuffled_labellings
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


def score_of(trials, counts, hold_out="trial"):
    """Of fixed predictions, as for any classifier but lda."""
    classes = np.array(["ab".index(trial.label) for trial in trials])
    labellings = shuffled_labellings(trials, classes, 9999, 0)
    held_out = HeldOut(counts, fixed_null(counts, labellings), min_p_value(labellings, classes))
    return summarise(trials, CrossValidation(hold_out), {"a": 1, "b": 1}, {"a": 1, "b": 1}, held_out)


@pytest.mark.parametrize(("widened", "factor"), [(False, 1), (True, np.sqrt(2))])
def test_the_jackknife_is_students_interval_over_subjects(widened, factor):
    right = np.random.default_rng(0).integers(30, 90, (12, 2))
    counts = np.array([row for a, b in right for row in ([a, 100 - a], [100 - b, b])])
    scores = right.mean(axis=1) / 100
    expected = stats.t.interval(0.95, 11, scores.mean(), factor * stats.sem(scores))
    groups = np.arange(24).reshape(12, 2).tolist()
    assert statistics.jackknife_interval(counts, np.tile([0, 1], 12), groups, widened=widened) == pytest.approx(
        expected
    )


@pytest.mark.parametrize("correct", [3, 25, 31, 50])
def test_the_permutation_interval_is_wilsons_where_luck_is_binomial(correct):
    luck = stats.norm.ppf(np.linspace(0, 1, 100_001)[1:-1], 0.5, 0.5 / np.sqrt(50))
    result = stats.binomtest(correct, 50)
    expected = result.proportion_ci(1 - 2 * 0.045, "wilson").low, result.proportion_ci(1 - 2 * 0.005, "wilson").high
    assert statistics.permutation_interval(correct / 50, 0.5, luck) == pytest.approx(expected, abs=1e-3)


def test_more_windows_of_the_same_trials_prove_nothing_more():
    counts = np.random.default_rng(0).integers(1, 9, (10, 2))
    few, many = (score_of(trials_of(1, 1, 5), times * counts) for times in (1, 1000))
    assert (many["interval"], many["p_value"]) == (pytest.approx(few["interval"]), pytest.approx(few["p_value"]))


def test_a_perfect_score_on_few_trials_is_not_certain():
    score = score_of(trials_of(1, 1, 4), 50 * np.eye(2, dtype=int)[np.arange(8) % 2])
    assert 0.6 < score["interval"][0] < 0.85
    ways_to_halve = len(list(itertools.combinations(range(8), 4))) / 2
    assert score["p_value"] == pytest.approx(1 / ways_to_halve, rel=0.25)


def test_a_model_that_always_gives_one_label_has_an_interval_of_some_width():
    score = score_of(trials_of(1, 1, 6), np.tile([9, 0], (12, 1)))
    assert (score["balanced_accuracy"], score["p_value"]) == (0.5, 1)
    assert score["interval"][0] < 0.4 < 0.6 < score["interval"][1]


def test_people_with_one_label_each_count_as_people_not_as_trials():
    trials = [Trial(label, f"s{number}", "1", ()) for number, label in enumerate("abab") for _ in range(20)]
    score = score_of(trials, np.eye(2, dtype=int)[np.repeat([0, 1, 0, 1], 20)], "subject")
    assert score["p_value"] == pytest.approx(1 / 3, rel=0.1)
    assert "4 subjects are too few" in score["verdict"]


def test_a_shuffle_keeps_each_sessions_labels_and_moves_a_block_whole():
    labels, sessions, blocks = "aabbab" + "abbb" + "aa" + "bb", "111111" + "2222" + "33" + "44", [0, 0, *range(2, 14)]
    trials = [
        Trial(label, "s", session, (), block) for label, session, block in zip(labels, sessions, blocks, strict=True)
    ]
    labellings = shuffled_labellings(trials, np.array(["ab".index(label) for label in labels]), 200, 0)
    assert (labellings[:, 0] == labellings[:, 1]).all()
    assert set(labellings[:, 1:6].sum(axis=1)) == set(labellings[:, 6:10].sum(axis=1)) == {3}
    assert {tuple(row) for row in labellings[:, 10:].tolist()} == {(0, 0, 1, 1), (1, 1, 0, 0)}


def test_the_refitted_test_scores_each_shuffle_as_fitting_lda_to_it_does():
    generator = np.random.default_rng(0)
    trials = np.arange(16).repeat(5)
    rows = (generator.normal(size=(16, 6))[trials] + generator.normal(size=(80, 6))).astype("f4")
    folds = [RowFold(trials % 8 != fold, trials % 8 == fold) for fold in range(8)]
    labellings = shuffled_labellings(trials_of(1, 1, 8), np.arange(16) % 2, 40, 0)

    def labelled(classes):
        return replace(training_set_of(rows, classes[trials].astype(int), "lda"), trials=trials, groups=trials)

    one_by_one = [
        np.mean(cross_validate(labelled(classes), folds, Workers(1))[0] == classes[trials]) for classes in labellings
    ]
    at_once = refitted_null(labelled(labellings[0]), folds, labellings, Workers(1)).scores
    assert np.corrcoef(one_by_one, at_once)[0, 1] > 0.9
    assert (at_once.mean(), at_once.std()) == pytest.approx((np.mean(one_by_one), np.std(one_by_one)), abs=0.015)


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
