"""scikit-learn, the engine's tables and m2cgen's code are three copies of one classifier."""

import subprocess

import numpy as np
import pytest
from scipy.special import expit
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import RandomForestClassifier
from sklearn.metrics import mutual_info_score
from sklearn.neighbors import NearestNeighbors

from moodwave.classifiers import CLASSIFIERS, fit_classifier, forest, svm
from moodwave.classifiers.mrmr import mrmr
from moodwave.scoring.probabilities import fit_probabilities
from moodwave_edge.engine.classifier import Classifier, scale
from tests.support.studies import features_of, training_set_of

EXPORTED = [name for name in CLASSIFIERS if name != "knn"]


def blobs(class_count, rows=300, features=6):
    generator = np.random.default_rng(class_count)
    classes = np.arange(rows) % class_count
    return (generator.normal(0, 1, (class_count, features))[classes] + generator.normal(0, 1, (rows, features))).astype(
        "f4"
    ), classes


def check_three_copies(name, rows, classes, other_rows, folder):
    fitted = fit_classifier(training_set_of(rows, classes, name))
    (folder / "model.c").write_text(CLASSIFIERS[name].code(fitted.estimator))
    flags = ["-std=c11", "-Og", "-ffp-contract=off", "-Wall", "-Wextra", "-Werror", "-fPIC", "-shared", "-nostdlib"]
    subprocess.run(["cc", *flags, folder / "model.c", "-o", folder / "model.so"], check=True)

    tables, code = Classifier(fitted.design), Classifier(fitted.design, folder / "model.so")
    rows = np.vstack([rows, other_rows])
    by_tables = [(*tables.classify(row), tables.last_scores().tobytes()) for row in rows]
    assert [(*code.classify(row), code.last_scores().tobytes()) for row in rows] == by_tables

    predicted, probabilities, scores = zip(*by_tables, strict=True)
    scaled, decided = scale(fitted.scaling, rows), np.ones(len(rows), bool)
    if name == "forest":
        shares = [np.frombuffer(row, "f4") / 100 for row in scores]
        np.testing.assert_allclose(shares, fitted.estimator.predict_proba(scaled), atol=1e-7)
    elif name in ("lda", "svm-linear"):
        expected = fitted.estimator.decision_function(scaled)
        np.testing.assert_allclose([np.frombuffer(row, "f4") for row in scores], expected, rtol=1e-4, atol=1e-4)
    else:
        expected = fitted.estimator.decision_function(scaled).reshape(len(rows), -1) * (-1 if classes.max() == 1 else 1)
        np.testing.assert_allclose([np.frombuffer(row, "f4") for row in scores], expected, rtol=1e-3, atol=1e-3)
        decided = np.abs(expected).min(axis=1) > 1e-4
        assert decided.mean() > 0.99
    np.testing.assert_array_equal(np.array(predicted)[decided], fitted.estimator.predict(scaled)[decided])
    np.testing.assert_allclose(np.sum(probabilities, axis=1), 1, atol=1e-6)
    assert all(row[chosen] == max(row) for chosen, row in zip(predicted, probabilities, strict=True))


@pytest.mark.usefixtures("either_engine")
@pytest.mark.parametrize("name", EXPORTED)
@pytest.mark.parametrize("class_count", [2, 3, 5])
def test_the_three_copies_agree(name, class_count, tmp_path):
    others = np.random.default_rng(0).normal(0, 2, (1000, 6)).astype("f4")
    check_three_copies(name, *blobs(class_count, 150), others, tmp_path)


@pytest.fixture(scope="module", params=["fawt", "bior"])
def real_features(request, shared):
    features = features_of(shared / "data/insight-horror-relax", request.param, ["AF3"])
    return features.rows, features.trial_of_row


@pytest.mark.parametrize("name", EXPORTED)
@pytest.mark.parametrize("class_count", [2, 4])
def test_the_three_copies_agree_on_every_row_of_real_features(real_features, name, class_count, tmp_path):
    rows, trials = real_features
    check_three_copies(name, rows[::8], trials[::8] % class_count, rows, tmp_path)


def test_rounding_a_forest_sends_rows_on_its_thresholds_the_same_way():
    rows, classes = blobs(3)
    rounded = forest.fit(training_set_of(rows, classes, "forest"))
    untouched = RandomForestClassifier(**rounded.get_params()).fit(rows, classes)
    thresholds = np.concatenate([tree.tree_.threshold for tree in untouched.estimators_]).astype("f4")[:3000]
    on_edges = np.repeat(np.r_[thresholds, np.nextafter(thresholds, np.float32(9))][:, np.newaxis], 6, axis=1)
    np.testing.assert_array_equal(rounded.apply(on_edges), untouched.apply(on_edges))

    tables = Classifier({"classes": 3, "scaling": np.tile([0, 1], 6).astype("f4").tobytes(), **forest.tables(rounded)})
    shares = [tables.classify(row) and tables.last_scores() / 100 for row in on_edges]
    np.testing.assert_allclose(shares, untouched.predict_proba(on_edges), atol=3e-4)


def test_an_svm_of_a_thousand_features_exports():
    assert "input[999]" in svm.code(svm.fit("rbf", training_set_of(*blobs(2, 20, 1000), "svm-rbf")))


@pytest.mark.parametrize("name", CLASSIFIERS)
def test_a_rare_class_is_not_drowned(name):
    generator = np.random.default_rng(0)
    classes = (np.arange(2000) % 10 == 0).astype(int)
    classifier = Classifier(
        fit_classifier(training_set_of(generator.normal(classes, 1, (2, 2000)).T.astype("f4"), classes, name)).design
    )
    # With no weights, the best rule finds one in five.
    assert np.mean([classifier.classify(row)[0] for row in generator.normal(1, 1, (500, 2)).astype("f4")]) > 0.5


@pytest.mark.parametrize("slope", [0, 0.7, 3])
def test_the_inverse_temperature_is_the_slope_that_held_out_rows_show(slope):
    generator = np.random.default_rng(0)
    margins = generator.normal(0, 1, 20_000)
    classes = (generator.uniform(size=len(margins)) < expit(slope * margins)).astype(int)
    design = fit_probabilities(
        np.column_stack([0 * margins, margins]), classes, {"trials": 20_000, "better_than_chance": True}
    )
    assert design["sharpness"] == pytest.approx(slope, rel=0.05, abs=0.04)


def test_a_constant_feature_is_ignored():
    rows, classes = blobs(2)
    rows[:, 0] = 0.4
    classifier = Classifier(fit_classifier(training_set_of(rows, classes, "svm-rbf")).design)
    assert classifier.classify(rows[0]) == classifier.classify(np.r_[np.float32(99), rows[0, 1:]])


@pytest.mark.usefixtures("either_engine")
@pytest.mark.parametrize("k", [1, 5, 20])
def test_knn_votes_with_scikit_learns_neighbours(k):
    rows, classes = (part[:-5] for part in blobs(3, 306))
    fitted, others = fit_classifier(training_set_of(rows, classes, "knn", neighbours=k)), rows[::-1] + np.float32(0.3)
    nearest = NearestNeighbors().fit(scale(fitted.scaling, rows)).kneighbors(scale(fitted.scaling, others), k)[1]
    votes = [np.bincount(classes[row], minlength=3) / np.bincount(classes) for row in nearest]
    assert Classifier(fitted.design).classify_rows(others)[0].tolist() == np.argmax(votes, axis=1).tolist()


def test_on_ample_data_the_blend_agrees_with_scikit_learns_discriminant():
    rows, classes = blobs(3, 3000)
    predicted, _ = Classifier(fit_classifier(training_set_of(rows, classes, "lda")).design).classify_rows(rows)
    assert np.mean(predicted == LinearDiscriminantAnalysis().fit(rows, classes).predict(rows)) > 0.99


def test_mrmr_equals_the_plain_loop():
    rows, classes = blobs(3, 203, 25)
    rows[:, 5], rows[:, 6] = rows[:, 2] * 2, np.rint(rows[:, 6])
    levels = [np.digitize(column, np.sort(column)[[50, 101, 152]]) for column in rows.T]
    chosen = []
    for _ in range(10):
        merits = [
            mutual_info_score(one, classes) - np.mean([mutual_info_score(one, levels[c]) for c in chosen] or 0)
            for one in levels
        ]
        chosen.append(max(set(range(25)) - set(chosen), key=lambda column: (round(merits[column], 12), -column)))
    assert mrmr(rows, classes, 10) == chosen


def test_a_kernel_svm_is_fitted_to_a_bounded_and_balanced_share_of_the_rows():
    rows, _ = blobs(2, 3000)
    svc = fit_classifier(training_set_of(rows, (np.arange(3000) < 40).astype(int), "svm-rbf", most_rows=200)).estimator
    assert (svc.shape_fit_[0], svc.class_weight_.tolist()) == (200, [200 / 320, 200 / 80])
