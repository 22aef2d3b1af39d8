"""Each family of features against SciPy, PyWavelets, antropy or its plain formula, on the engine's filtered samples."""

import numpy as np
import pytest
import pywt
from scipy import linalg, signal

from moodwave.features.pipeline import design_pipeline
from moodwave.recipes.resolve import resolve_recipe
from moodwave.recipes.settings import choose_recipe
from moodwave_edge.engine import native
from moodwave_edge.engine.kernels import BANDS, filter_signal
from moodwave_edge.engine.stream import FeatureStream
from tests.support import references
from tests.support.files import GENEVA
from tests.support.studies import eeg

pytestmark = pytest.mark.usefixtures("either_engine")
PUBLISHED_HZ = {"theta": (3, 7), "alpha": (8, 13), "beta": (14, 29), "gamma": (30, 47)}


def antropy():
    """Importing it compiles for ten seconds, so only a worker that needs it does so."""
    import antropy

    return antropy


def first_window(name, rate_hz=128, channels=("F3", "F4", "Cz"), **settings):
    """The features by name, and the window with shape (channels, samples)."""
    recipe = choose_recipe(name, **settings)
    pipeline = design_pipeline(recipe, channels, rate_hz)
    mixing = np.eye(len(channels)) + np.random.default_rng(0).normal(0, 0.2, (len(channels),) * 2)
    samples_uv = eeg(seconds=recipe.windows.window_s, rate_hz=rate_hz, channels=len(channels)) @ mixing + 9000
    (window,) = pipeline.stream(rate_hz).push(samples_uv)
    features = dict(zip(pipeline.feature_names, window.features.tolist(), strict=True))
    return features, np.ascontiguousarray(filter_signal(samples_uv, pipeline.design["filter"]).T)


def of_one_channel(x):
    lag_1, lag_2 = np.abs(x[1:] - x[:-1]).mean(), np.abs(x[2:] - x[:-2]).mean()
    found = {"mean_square": np.mean(x**2), "mean": x.mean(), "deviation": x.std(), "difference_1": lag_1}
    found |= {"difference_2": lag_2, "relative_difference_1": lag_1 / x.std(), "relative_difference_2": lag_2 / x.std()}
    found |= dict(zip(("mobility", "complexity"), antropy().hjorth_params(x), strict=True))
    found["fractal_dimension"] = antropy().higuchi_fd(x, 10)
    found["non_stationarity"] = (x[: len(x) // 10 * 10] / x.std()).reshape(10, -1).mean(axis=1).std()

    band = signal.sosfilt(signal.butter(5, (8, 30), "bandpass", fs=128, output="sos"), x)
    for order in range(10):
        found[f"crossings_{order + 1}"] = np.diff(np.diff(band - band.mean(), order)[: len(x) - 9] >= 0).sum()
    details = dict(zip(BANDS[1:], pywt.wavedec(x, "bior5.5", "periodization", 4)[1:], strict=True))
    energies = {name: np.sum(values**2) for name, values in details.items()}
    for index, (name, values) in enumerate(details.items()):
        found[f"{name}_wavelet_rms"] = np.sqrt(np.mean(np.concatenate(list(details.values())[index:]) ** 2))
        found[f"{name}_wavelet_entropy"] = -np.sum(values**2 / energies[name] * np.log(values**2 / energies[name]))
        if name != "theta":
            share = energies[name] / (sum(energies.values()) - energies["theta"])
            found |= {f"{name}_share": share, f"{name}_log_share": np.log10(share)}
            found[f"{name}_absolute_log_share"] = abs(np.log10(share))
    return found


@pytest.mark.parametrize("window_s", [60, 5.3])
def test_the_twelve_families(window_s):
    features, window = first_window("multidomain", window_s=window_s)
    channels, expected = dict(zip(("F3", "F4", "Cz"), window, strict=True)), {}
    for channel, x in channels.items():
        expected |= {f"{name}_{channel}": value for name, value in of_one_channel(x).items()}
        density = signal.welch(x, 128, nperseg=128)[1]
        expected |= {f"{name}_power_{channel}": density[a : b + 1].sum() for name, (a, b) in PUBLISHED_HZ.items()}
    for name in PUBLISHED_HZ:
        left, right = expected[f"{name}_power_F3"], expected[f"{name}_power_F4"]
        expected |= {f"{name}_difference_F3_F4": left - right, f"{name}_ratio_F3_F4": left / right}
    for one, other in (("F3", "F4"), ("F3", "Cz"), ("F4", "Cz")):
        expected[f"coherence_{one}_{other}"] = signal.coherence(channels[one], channels[other], nperseg=128)[1][
            3:48
        ].mean()
    assert features == pytest.approx(expected, rel=1e-4, abs=2e-5)


def test_deaps_channels_have_1952_features():
    assert len(design_pipeline(choose_recipe("multidomain"), GENEVA.split(), 128).features) == 1952


@pytest.mark.parametrize("recipe", ["multidomain", "auto"])
def test_a_selected_feature_has_the_bits_that_it_had_among_all(recipe):
    pipeline = design_pipeline(choose_recipe(recipe, window_s=3), GENEVA.split()[:11], 128)
    samples_uv, generator = eeg(seconds=3, rate_hz=128, channels=11), np.random.default_rng(0)
    whole = pipeline.stream(128).push(samples_uv)[0].features
    for count in (1, 1, 1, 5, 5, 40):
        columns = generator.choice(len(whole), count, replace=False)
        assert pipeline.keeping(columns).stream(128).push(samples_uv)[0].features.tolist() == whole[columns].tolist()


@pytest.mark.parametrize(("rate_hz", "count"), [(128, 2), (125, 8), (100, 16)])
def test_auto_has_welchs_log_powers_and_the_logarithm_of_the_correlations(rate_hz, count):
    names = GENEVA.split()[:count]
    features, window = first_window("auto", rate_hz, names)
    cross = signal.csd(window[:, np.newaxis], window, rate_hz, nperseg=rate_hz, noverlap=rate_hz - rate_hz // 2)[1].real
    for name, value in features.items():
        kind, band, *sites = name.split("_")
        low, high = map(int, band.removesuffix("hz").split("-"))
        covariance, index = cross[..., low : high + 1].sum(axis=2), [names.index(site) for site in sites]
        if kind == "power":
            assert value == pytest.approx(np.log(covariance[index[0], index[0]] + 1e-4), abs=1e-4)
        elif index[0] < 2:
            correlation = covariance / np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal()))
            logarithm = linalg.logm(0.98 * correlation + 0.02 * np.eye(count))
            assert value == pytest.approx(logarithm[tuple(index)], abs=1e-4)
    assert len(features) == 12 * count + 3 * count * (count - 1)


@pytest.mark.parametrize(("kind", "function"), [("approximate", "app_entropy"), ("sample", "sample_entropy")])
@pytest.mark.parametrize(("rate_hz", "gamma_level", "template"), [(500, 3, 2), (128, 1, 2), (250, 2, 3)])
def test_entropies_equal_antropys(kind, function, rate_hz, gamma_level, template):
    reference = getattr(antropy(), function)
    features, (x,) = first_window("entropy", rate_hz, ["F3"], entropy=kind, template=template)
    expected = [reference(band, template) for band in references.five_bands(x, gamma_level, gamma_level + 3)]
    np.testing.assert_allclose(list(features.values()), expected, atol=2e-3)


@pytest.mark.parametrize("chunk", [1, 77, 10_000])
def test_peaks_follow_each_marker_however_many_are_waiting(chunk):
    recipe = resolve_recipe(choose_recipe("erp", peaks_ms="80-120,250-500"), [1], has_markers=True)
    pipeline, samples_uv = design_pipeline(recipe, ["Fz"], 500), eeg(seconds=12, rate_hz=500)
    x, stream, onsets = (
        filter_signal(samples_uv, pipeline.design["filter"])[:, 0],
        pipeline.stream(500),
        range(50, 5500, 61),
    )
    for onset in onsets:
        stream.mark(onset / 500)
    too_early, *windows = (w for at in range(0, 6000, chunk) for w in stream.push(samples_uv[at : at + chunk]))
    assert too_early.quality == "gap"
    for onset, window in zip(onsets[1:], windows, strict=True):
        expected = []
        for first, last in ((40, 60), (125, 250)):
            part = x[onset + first : onset + last + 1] - x[onset - 100 : onset].mean()
            expected += [part.max(), part.min(), 2 * (first + part.argmax()), 2 * (first + part.argmin())]
        np.testing.assert_allclose(window.features, expected, atol=1e-4)


def test_a_resampled_source_has_its_bins_at_the_markers_time():
    pipeline = design_pipeline(resolve_recipe(choose_recipe("auto"), [0.5], has_markers=True), ["Fz"], 128)
    samples_uv = 50 * np.sin(2 * np.pi * 3 * np.arange(5000) / 1000)[:, np.newaxis]
    stream = FeatureStream(pipeline.design, 128, 1000, any_signal=True)  # a sine is not EEG
    stream.mark(3)
    x = filter_signal(50 * np.sin(2 * np.pi * 3 * np.arange(640) / 128)[:, np.newaxis], pipeline.design["filter"])
    np.testing.assert_allclose(
        stream.push(samples_uv)[0].features[:31], x[360:484].reshape(-1, 4).mean(axis=1), atol=0.02
    )


def test_log_is_within_2e_7():
    arguments = np.exp(np.random.default_rng(0).normal(0, 1, 20_000) ** 3).clip(1e-30, 1e30).astype(np.float32)
    np.testing.assert_allclose([native.lib.mw_log(x) for x in arguments], np.log(arguments.astype(float)), 2e-7, 2e-7)
