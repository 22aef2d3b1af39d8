"""scikit-learn, the engine's tables and m2cgen's code are three copies of one classifier."""

import subprocess

import numpy as np
import pytest
from scipy.special import expit
from sklearn.ensemble import RandomForestClassifier

from moodwave.classifiers import CLASSIFIERS, fit_classifier, forest, svm
from moodwave.extraction import extract_study
from moodwave.recipes import RECIPES
from moodwave.studies import read_study
from moodwave_edge.engine.classifier import Classifier, scale
from moodwave_edge.selection import ReadOptions


def blobs(class_count, rows=300, features=6):
    generator = np.random.default_rng(class_count)
    classes = np.arange(rows) % class_count
    return (generator.normal(0, 1, (class_count, features))[classes] + generator.normal(0, 1, (rows, features))).astype(
        "f4"
    ), classes


def check_three_copies(name, rows, classes, other_rows, folder):
    fitted = fit_classifier(CLASSIFIERS[name], rows, classes, 0)
    (folder / "model.c").write_text(CLASSIFIERS[name].code(fitted.estimator))
    flags = ["-std=c11", "-Og", "-ffp-contract=off", "-Wall", "-Wextra", "-Werror", "-fPIC", "-shared", "-nostdlib"]
    subprocess.run(["cc", *flags, folder / "model.c", "-o", folder / "model.so"], check=True)

    tables, code = Classifier(fitted.design), Classifier(fitted.design, folder / "model.so")
    rows = np.vstack([rows, other_rows])
    by_tables = [(*tables.classify(row), tables.last_scores().tobytes()) for row in rows]
    assert [(*code.classify(row), code.last_scores().tobytes()) for row in rows] == by_tables

    called, probabilities, scores = zip(*by_tables, strict=True)
    scaled, decided = scale(fitted.scaling, rows), np.ones(len(rows), bool)
    if name == "forest":
        np.testing.assert_allclose(probabilities, fitted.estimator.predict_proba(scaled), atol=1e-7)
    else:
        expected = fitted.estimator.decision_function(scaled).reshape(len(rows), -1) * (-1 if classes.max() == 1 else 1)
        np.testing.assert_allclose([np.frombuffer(row, "f4") for row in scores], expected, rtol=1e-3, atol=1e-3)
        decided = np.abs(expected).min(axis=1) > 1e-4
        assert decided.mean() > 0.99
    np.testing.assert_array_equal(np.array(called)[decided], fitted.estimator.predict(scaled)[decided])
    np.testing.assert_allclose(np.sum(probabilities, axis=1), 1, atol=1e-6)
    assert all(row[chosen] == max(row) for chosen, row in zip(called, probabilities, strict=True))


@pytest.mark.usefixtures("either_engine")
@pytest.mark.parametrize("name", CLASSIFIERS)
@pytest.mark.parametrize("class_count", [2, 3, 5])
def test_the_three_copies_agree(name, class_count, tmp_path):
    others = np.random.default_rng(0).normal(0, 2, (1000, 6)).astype("f4")
    check_three_copies(name, *blobs(class_count, 150), others, tmp_path)


@pytest.fixture(scope="module", params=RECIPES)
def real_features(request, shared):
    study = read_study(shared / "data/insight-horror-relax")
    features = extract_study(study, RECIPES[request.param], ReadOptions(["AF3"]))
    return features.rows, features.trial_of_row


@pytest.mark.parametrize("name", CLASSIFIERS)
@pytest.mark.parametrize("class_count", [2, 4])
def test_the_three_copies_agree_on_every_row_of_real_features(real_features, name, class_count, tmp_path):
    rows, trials = real_features
    check_three_copies(name, rows[::8], trials[::8] % class_count, rows, tmp_path)


def test_rounding_a_forest_sends_rows_on_its_thresholds_the_same_way():
    rows, classes = blobs(3)
    rounded = forest.fit(rows, classes, 0)
    untouched = RandomForestClassifier(**rounded.get_params()).fit(rows, classes)
    thresholds = np.concatenate([tree.tree_.threshold for tree in untouched.estimators_]).astype("f4")[:3000]
    on_edges = np.repeat(np.r_[thresholds, np.nextafter(thresholds, np.float32(9))][:, np.newaxis], 6, axis=1)
    np.testing.assert_array_equal(rounded.apply(on_edges), untouched.apply(on_edges))

    tables = Classifier({"classes": 3, "scaling": np.tile([0, 1], 6).astype("f4").tobytes(), **forest.tables(rounded)})
    np.testing.assert_allclose(
        [tables.classify(row)[1] for row in on_edges], untouched.predict_proba(on_edges), atol=3e-4
    )


def test_an_svm_of_a_thousand_features_exports():
    assert "input[999]" in svm.code(svm.fit("rbf", *blobs(2, 20, 1000), 0))


@pytest.mark.parametrize("name", CLASSIFIERS)
def test_a_rare_class_is_not_drowned(name):
    generator = np.random.default_rng(0)
    classes = (np.arange(2000) % 10 == 0).astype(int)
    classifier = Classifier(
        fit_classifier(CLASSIFIERS[name], generator.normal(classes, 1, (2, 2000)).T.astype("f4"), classes, 0).design
    )
    # With no weights, the best rule finds one in five.
    assert np.mean([classifier.classify(row)[0] for row in generator.normal(1, 1, (500, 2)).astype("f4")]) > 0.5


@pytest.mark.parametrize("slope", [0, 0.7, 3])
def test_the_svms_sharpness_is_the_slope_that_held_out_rows_show(slope):
    generator = np.random.default_rng(0)
    margins = generator.normal(0, 1, 20_000)
    classes = (generator.uniform(size=len(margins)) < expit(slope * margins)).astype(int)
    design = svm.with_sharpness({"svm": {}}, expit(np.column_stack([-margins, margins])), classes)
    assert design["svm"]["sharpness"] == pytest.approx(slope, rel=0.05, abs=0.04)


def test_a_constant_feature_is_ignored():
    rows, classes = blobs(2)
    rows[:, 0] = 0.4
    classifier = Classifier(fit_classifier(CLASSIFIERS["svm-rbf"], rows, classes, 0).design)
    assert classifier.classify(rows[0]) == classifier.classify(np.r_[np.float32(99), rows[0, 1:]])
