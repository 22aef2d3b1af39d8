import numpy as np
import pytest

from moodwave_edge.engine import native
from tests.support import kernels, references
from tests.support.kernels import bits, eventful
from tests.support.studies import eeg


def smoothed(rows):
    return np.array([np.mean(rows[max(0, end - 5) : end], axis=0) for end in range(1, len(rows) + 1)])


@pytest.mark.usefixtures("either_engine")
@pytest.mark.parametrize(("rate_hz", "levels"), [(128, 11), (200, 12), (250, 13), (512, 15)])
def test_fawt_features_equal_scipy_and_the_double_sum(rate_hz, levels):
    samples_uv = eeg(seconds=7, rate_hz=rate_hz, channels=2) + 30_000
    windows = references.filtered(samples_uv, references.recipe_sections(rate_hz)).reshape(7, rate_hz, 2)
    masks = references.fawt_masks(rate_hz, levels)
    expected = [
        [
            references.information_potential(band)
            for channel in window.T
            for band in references.sub_bands(channel, masks)
        ]
        for window in windows
    ]
    actual = kernels.stream("fawt", rate_hz, 2).push(samples_uv)
    assert [window.t for window in actual] == [1, 2, 3, 4, 5, 6, 7]
    np.testing.assert_allclose([window.features for window in actual], smoothed(expected), rtol=1e-4)


@pytest.mark.usefixtures("either_engine")
@pytest.mark.parametrize(("rate_hz", "gamma_level"), [(128, 1), (250, 2), (500, 3)])
def test_bior_features_equal_scipy_and_pywavelets(rate_hz, gamma_level):
    samples_uv = eeg(seconds=8, rate_hz=rate_hz) - 20_000
    signal_uv = references.filtered(samples_uv, references.recipe_sections(rate_hz))[:, 0]
    hz, tops_hz = np.fft.rfftfreq(2 * rate_hz, 1 / rate_hz), rate_hz / 2.0 ** (gamma_level + np.arange(4, -1, -1))
    expected = []
    for start in range(0, 7 * rate_hz, rate_hz):
        bands = references.five_bands(signal_uv[start : start + 2 * rate_hz], gamma_level, gamma_level + 3)
        expected.append([])
        for band, low_hz, high_hz in zip(bands, [0.1, *tops_hz], tops_hz, strict=False):
            spectrum = np.abs(np.fft.rfft(band)) * (hz >= low_hz) * (hz <= high_hz)
            expected[-1] += [np.sqrt(np.mean(band**2)), hz[spectrum.argmax()]]
    actual = kernels.stream("bior", rate_hz).push(samples_uv)
    assert [window.t for window in actual] == [2, 3, 4, 5, 6, 7, 8]
    np.testing.assert_allclose([window.features for window in actual], smoothed(expected), rtol=1e-4)


def random_case(seed):
    generator = np.random.default_rng(seed)
    rate_hz, source_rate_hz = (int(rate) for rate in generator.choice([128, 173, 200, 250, 512], 2))
    channels = int(generator.integers(1, 10))
    options = (["fawt", "bior", "auto", "entropy"][seed % 4], rate_hz, channels, source_rate_hz, seed % 3 > 0)
    return options, eventful(eeg(seconds=20, rate_hz=source_rate_hz, channels=channels, seed=seed), source_rate_hz)


@pytest.mark.parametrize("seed", range(12))
def test_any_chunking_gives_the_same_bits(seed):
    options, samples_uv = random_case(seed)
    cuts = np.sort(np.random.default_rng(seed).integers(0, len(samples_uv), 10 ** (seed % 4)))
    stream = kernels.stream(*options)
    in_chunks = [window for chunk in np.split(samples_uv, cuts) for window in stream.push(chunk)]
    assert {"good", "gap"} <= {window.quality for window in in_chunks}
    assert bits(in_chunks) == bits(kernels.stream(*options).push(samples_uv))


@pytest.mark.parametrize("seed", range(24))
def test_vector_instructions_give_the_bits_of_plain_c(seed, use_engine):
    options, samples_uv = random_case(seed)
    results = {}
    for build in ("plain", "vector"):
        use_engine(build)
        results[native.instructions()] = bits(kernels.stream(*options).push(samples_uv))
    assert results.pop("plain") == results.popitem()[1]


@pytest.mark.parametrize("source_rate_hz", [128, 512])
def test_after_a_gap_nothing_earlier_matters(source_rate_hz):
    before_uv, after_uv = eeg("tense", 3, source_rate_hz) + 9000, eeg("calm", 4, source_rate_hz, seed=1)
    before_uv[-1] = np.nan
    resumed = kernels.stream(source_rate_hz=source_rate_hz).push(np.vstack([before_uv, after_uv]))[3:]
    fresh = kernels.stream(source_rate_hz=source_rate_hz).push(after_uv)
    assert [window.features.tobytes() for window in resumed] == [window.features.tobytes() for window in fresh]


@pytest.mark.parametrize("source_rate_hz", [250, 500, 512])
def test_a_faster_source_gives_the_same_windows_and_nearly_the_same_features(source_rate_hz):
    spectrum = np.fft.rfft(eeg(seconds=8, rate_hz=128)[:, 0])[: 8 * 50]
    native_uv, faster_uv = (np.fft.irfft(spectrum, 8 * hz)[:, np.newaxis] * hz / 128 for hz in (128, source_rate_hz))
    expected, actual = kernels.stream().run(native_uv), kernels.stream(source_rate_hz=source_rate_hz).run(faster_uv)
    assert [window.t for window in actual] == [window.t for window in expected]
    np.testing.assert_allclose([w.features for w in actual[5:]], [w.features for w in expected[5:]], rtol=0.01)


def test_a_rejected_window_stays_out_of_the_average():
    clean_uv = eeg(seconds=4, rate_hz=128)
    jolted_uv = clean_uv.copy()
    jolted_uv[150:170, 0] += 900 * np.sin(np.pi * np.arange(20) / 2) * np.hanning(20)
    means = [window.features.astype(float) for window in kernels.stream().push(clean_uv)]
    first, _, third = means[0], 2 * means[1] - means[0], 3 * means[2] - 2 * means[1]
    np.testing.assert_allclose(kernels.stream().push(jolted_uv)[2].features, (first + third) / 2, rtol=0.01)


def test_a_channel_does_not_depend_on_its_neighbours():
    samples_uv = eeg(seconds=3, rate_hz=128, channels=5)
    together, alone = kernels.stream(channels=5).push(samples_uv), kernels.stream().push(samples_uv[:, 4:])
    np.testing.assert_array_equal(together[-1].features[-12:], alone[-1].features)


@pytest.mark.usefixtures("either_engine")
def test_exp_is_within_3e_7():
    arguments = np.random.default_rng(0).uniform(-80, 80, 20_000).astype(np.float32)
    np.testing.assert_allclose([native.lib.mw_exp(x) for x in arguments], np.exp(arguments.astype(float)), rtol=3e-7)
