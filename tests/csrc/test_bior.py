import numpy as np
import pytest
import pywt

from moodwave.features.families.wavelets import band_edges_hz, design_bands
from moodwave_edge.engine import native
from moodwave_edge.engine.kernels import BANDS, split_bands
from tests.support import kernels, references

pytestmark = [pytest.mark.usefixtures("either_engine"), pytest.mark.filterwarnings("ignore:Level value")]
K = 0.924961935059


@pytest.mark.parametrize(("count", "levels"), [(4096, 8), (2816, 8), (1000, 6), (256, 4), (501, 5), (33, 3)])
def test_coefficients_equal_pywavelets(count, levels):
    signal = np.random.default_rng(count).integers(-400_000, 400_000, count)
    approximation, *details = pywt.wavedec(signal.astype(float), "bior5.5", "periodization", levels)
    unscaled = [detail / K ** (level - 2) for level, detail in enumerate(reversed(details), 1)]
    expected = np.concatenate([*unscaled, approximation / K**levels])
    assert references.snr_db(kernels.bior_forward(signal, levels), expected) > 95


@pytest.mark.parametrize("seed", range(40))
def test_any_integers_of_any_length_invert_exactly(seed):
    generator = np.random.default_rng(seed)
    count, levels, bits = generator.integers(1, 700), generator.integers(1, 13), generator.integers(4, 32)
    signal = generator.integers(-(2**bits), 2**bits, count)
    np.testing.assert_array_equal(kernels.bior_inverse(kernels.bior_forward(signal, levels), count, levels), signal)


@pytest.mark.parametrize("levels", [1, 2, 4, 6, 8])
def test_the_guard_bits_cover_the_worst_signal(levels):
    """Every value that the lifting holds is linear in the input, so its worst case is the sum of its weights."""
    smooth, worst = np.eye(2 ** (levels + 3), dtype=np.float32), 0
    for _ in range(levels):
        even, odd = smooth[::2].copy(), smooth[1::2].copy()
        for step, weight in enumerate([4.99327452, -0.00436745, -5.5857862, 0.35223144, -0.29009307]):
            pair = odd + np.roll(odd, 1, 0) if step % 2 else even + np.roll(even, -1, 0)
            (even if step % 2 else odd)[:] += weight * pair
            worst = max(worst, *(np.abs(values).sum(axis=1).max() for values in (pair, even, odd)))
        smooth = even
    assert worst < 2 ** native.lib.mw_bior_guard_bits(levels)


@pytest.mark.parametrize(("rate_hz", "gamma_level"), [(128, 1), (200, 2), (250, 2), (500, 3), (512, 3)])
@pytest.mark.parametrize("amplitude_uv", [30, 500_000])
def test_bands_equal_those_of_eight_levels_in_pywavelets(rate_hz, gamma_level, amplitude_uv):
    window_uv = np.random.default_rng(rate_hz).uniform(-amplitude_uv, amplitude_uv, 6 * rate_hz)
    actual, expected = split_bands(window_uv, design_bands(rate_hz)), references.five_bands(window_uv, gamma_level, 8)
    assert min(map(references.snr_db, actual, expected)) > 85


@pytest.mark.parametrize("period", [2, 3, 5, 8, 16, 23, 32, 64, 90, 128, 256])
def test_square_waves_that_fill_the_range_do_not_wrap(period):
    window_uv = np.where(np.arange(1024) % period < period / 2, 511.99, -512.0)
    np.testing.assert_allclose(
        split_bands(window_uv, design_bands(512)), references.five_bands(window_uv, 3, 6), atol=0.02
    )


@pytest.mark.parametrize("rate_hz", [128, 250, 256, 500, 512])
@pytest.mark.parametrize(("hz", "band"), list(zip([2, 6, 10, 22, 44], BANDS, strict=True)))
def test_a_sine_lands_in_its_band(rate_hz, hz, band):
    bands = split_bands(20 * np.sin(2 * np.pi * hz * np.arange(8 * rate_hz) / rate_hz), design_bands(rate_hz))
    assert BANDS[bands.std(axis=1).argmax()] == band
    assert band_edges_hz(rate_hz)[band][0] < hz < band_edges_hz(rate_hz)[band][1]


def test_the_true_edges_are_reported_at_200_hz():
    assert band_edges_hz(200)["alpha"] == (6.25, 12.5)
