"""A pipeline that may go without some of its channels."""

import numpy as np
import pytest

from moodwave.classifiers.imputation import fit_imputation
from moodwave.features.builder import Feature
from moodwave.features.pipeline import design_pipeline
from moodwave.recipes.settings import choose_recipe
from moodwave_edge.engine.classifier import Classifier, impute
from moodwave_edge.engine.native import DesignError
from tests.support.studies import eeg

pytestmark = pytest.mark.usefixtures("either_engine")
SITES = ("F3", "F4", "C3", "C4", "O1")


def pipeline_of(channels=SITES, **settings):
    return design_pipeline(choose_recipe("auto", **settings), channels, 128)


def named_features(pipeline, window):
    return dict(zip(pipeline.feature_names, window.features.tolist(), strict=True))


def spoil(samples_uv, fault, channels):
    """Returns where there is no contact."""
    no_contact = np.zeros(samples_uv.shape, bool)
    if fault == "no-contact":
        no_contact[:, channels] = True
    elif fault == "artefact":
        samples_uv[:, channels] *= 100
    else:
        samples_uv[:, channels] = {"gap": np.nan, "flat": 7, "clipped": 187_500}[fault]
    return no_contact


@pytest.mark.parametrize("fault", ["gap", "no-contact", "clipped", "flat", "artefact"])
@pytest.mark.parametrize("source_rate_hz", [128, 250])
def test_the_other_channels_have_the_features_that_they_would_have_alone(fault, source_rate_hz):
    samples_uv = eeg(seconds=6, rate_hz=source_rate_hz, channels=5)
    whole, rest = pipeline_of(), pipeline_of(("F3", "C3", "O1"))
    expected = rest.stream(source_rate_hz).run(samples_uv[:, ::2])
    no_contact = spoil(samples_uv, fault, [1, 3])
    windows = whole.stream(source_rate_hz).run(samples_uv, no_contact)

    assert [(window.quality, window.ignored) for window in windows] == [("good", (1, 3))] * 5
    for window, alone in zip(windows, expected, strict=True):
        present = {name: value for name, value in named_features(whole, window).items() if not np.isnan(value)}
        assert present == pytest.approx(named_features(rest, alone), abs=1e-5)


@pytest.mark.parametrize("fault", ["gap", "no-contact", "clipped", "flat", "artefact"])
@pytest.mark.parametrize(("bad", "settings"), [([0, 2, 4], {}), ([2], {"ignore_channels": False})])
def test_too_many_bad_channels_give_no_features_and_the_reason(fault, bad, settings):
    samples_uv = eeg(seconds=4, rate_hz=128, channels=5)
    no_contact = spoil(samples_uv, fault, bad)
    windows = pipeline_of(**settings).stream(128).run(samples_uv, no_contact)
    assert [(window.quality, window.features, window.ignored) for window in windows] == [(fault, None, ())] * 3


@pytest.mark.parametrize("source_rate_hz", [128, 512])
@pytest.mark.parametrize("channel", range(5))
def test_a_channel_that_comes_back_starts_afresh_and_the_others_never_notice(channel, source_rate_hz):
    samples_uv = eeg(seconds=10, rate_hz=source_rate_hz, channels=5)
    pipeline = pipeline_of(features="log-power")
    untouched = pipeline.stream(source_rate_hz).run(samples_uv)
    samples_uv[2 * source_rate_hz + 99 : 3 * source_rate_hz, channel] = np.nan
    samples_uv[3 * source_rate_hz :, channel] += 30_000
    windows = pipeline.stream(source_rate_hz).run(samples_uv)
    fresh = pipeline.stream(source_rate_hz).run(samples_uv[3 * source_rate_hz :])

    is_own = np.array([feature.channel == channel for feature in pipeline.features])
    assert [window.t for window in windows if window.ignored] == [3, 4]
    np.testing.assert_array_equal([w.features[~is_own] for w in windows], [w.features[~is_own] for w in untouched])
    np.testing.assert_array_equal([w.features[is_own] for w in windows[5:]], [w.features[is_own] for w in fresh[2:]])


def test_an_ignored_window_stays_out_of_that_channels_average():
    samples_uv = eeg(seconds=12, rate_hz=128, channels=5)
    samples_uv[700:720, 0] += 900 * np.sin(np.pi * np.arange(20) / 2) * np.hanning(20)
    single, smoothed = (
        np.array([window.features for window in pipeline_of(smoothing=depth).stream(128).run(samples_uv)])
        for depth in (1, 5)
    )
    assert np.isnan(single).any(axis=1).sum() == 2
    expected = [np.nanmean(single[max(0, index - 4) : index + 1], axis=0) for index in range(len(single))]
    np.testing.assert_allclose(smoothed, np.where(np.isnan(single), np.nan, expected), atol=1e-5)


def test_a_missing_feature_becomes_the_gaussians_conditional_mean():
    generator = np.random.default_rng(0)
    covariance = np.kron(np.diag([0.8, 0.3]), np.ones((4, 4)))
    np.fill_diagonal(covariance, 1)
    rows = generator.multivariate_normal(np.zeros(8), covariance, 20_000).astype("f4")
    rows[generator.random(rows.shape) < 0.3] = np.nan
    features = [Feature(0, channel, 0, 0, measure, (channel,)) for measure in "ab" for channel in range(4)]
    imputation = fit_imputation(features, rows, np.ones(8))
    assert np.frombuffer(imputation["correlations"], "f4") == pytest.approx([0.8, 0.3], abs=0.02)

    filled = rows[:200].copy()
    impute(imputation, rows[:200], filled)
    for row, result in zip(rows[:200], filled, strict=True):
        present = ~np.isnan(row)
        expected = covariance[:, present] @ np.linalg.solve(covariance[np.ix_(present, present)], row[present])
        np.testing.assert_allclose(result, expected, atol=0.08)


@pytest.mark.parametrize(
    ("peers", "correlations"),
    [([(0, 0.5)], [0.5]), ([(0, 0.5), (1, 0.5)], [0.5]), ([(0, np.nan), (0, 0.5)], [0.5]), ([(0, 0.5)] * 2, [2])],
)
def test_tables_of_peers_that_do_not_fit_are_refused(peers, correlations):
    design = {"kind": 2, "classes": 2, "scaling": bytes(16), "linear": {"weights": bytes(24)}}
    Classifier(design)
    imputation = {"peers": np.array(peers, "u4,f4").tobytes(), "correlations": np.float32(correlations).tobytes()}
    with pytest.raises(DesignError, match=r"peers|correlation"):
        Classifier(design | {"imputation": imputation})
