import numpy as np
import pytest

from moodwave.features.fawt import default_levels, fawt_masks
from tests.support import kernels, references
from tests.support.studies import pink_noise

pytestmark = pytest.mark.usefixtures("either_engine")


def test_the_masks_cover_the_bins_of_the_published_parameters():
    spans = [tuple(np.flatnonzero(mask > 1e-12)[[0, -1]]) for mask in fawt_masks(200, 12, 5)]
    assert spans[:7] == [(67, 100), (51, 74), (38, 56), (29, 42), (22, 31), (16, 23), (12, 17)]
    assert spans[7:] == [(9, 13), (7, 10), (6, 7), (4, 5), (3, 4), (0, 3)]
    assert (default_levels(200), default_levels(128)) == (12, 11)


@pytest.mark.parametrize("count", [128, 200, 250, 500, 512, 8, 9, 127, 174, 343, 509, 1001])
@pytest.mark.parametrize("levels", [5, 12, 20])
def test_sub_bands_equal_the_masked_dft_and_sum_to_the_window(count, levels):
    window_uv = np.round(pink_noise(np.random.default_rng(count), count)[:, 0] * 4096) / 4096
    actual = kernels.sub_bands(window_uv, levels)
    np.testing.assert_allclose(actual, references.sub_bands(window_uv, references.fawt_masks(count, levels)), atol=5e-5)
    np.testing.assert_allclose(actual.sum(axis=0), window_uv, atol=1e-4)


def shapes(generator, count):
    yield generator.standard_normal(count)
    yield np.sin(np.arange(count) * 0.4)
    yield generator.standard_cauchy(count) / 1000
    yield np.full(count, generator.uniform(-1, 1))
    yield generator.choice([-1, 1], count) + generator.standard_normal(count) * 3e-6


@pytest.mark.parametrize("count", [1, 7, 128, 200, 250, 500, 512])
@pytest.mark.parametrize("amplitude_uv", [1e-4, 0.3, 5, 40, 127, 500, 5000, 500_000])
def test_information_potential_is_within_1e_4_of_the_double_sum(count, amplitude_uv):
    for shape in shapes(np.random.default_rng(count), count):
        samples_uv = (amplitude_uv * shape).astype(np.float32)
        expected = references.information_potential(samples_uv.astype(float))
        assert kernels.information_potential(samples_uv) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("seed", range(30))
def test_information_potential_holds_for_any_kernel_width(seed):
    generator = np.random.default_rng(seed)
    sigma_uv, amplitude_uv = 10 ** generator.uniform(-0.5, 2), 10 ** generator.uniform(-1, 5)
    for shape in shapes(generator, 250):
        samples_uv = (amplitude_uv * shape).astype(np.float32)
        expected = references.information_potential(samples_uv.astype(float), sigma_uv)
        assert kernels.information_potential(samples_uv, sigma_uv) == pytest.approx(expected, rel=1e-4)
