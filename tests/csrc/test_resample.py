import numpy as np
import pytest
from scipy import signal

from moodwave_edge.engine.kernels import resample
from moodwave_edge.engine.resampler import design_resampler
from moodwave_edge.engine.samples import LIMIT_UV
from moodwave_edge.errors import MoodwaveError
from tests.support.references import snr_db

pytestmark = pytest.mark.usefixtures("either_engine")
RATIOS = [(512, 128), (128, 512), (500, 250), (250, 512), (512, 500), (2000, 128), (200, 256)]


def sine(hz, rate_hz, seconds=4):
    return 50 * np.sin(2 * np.pi * hz * np.arange(round(seconds * rate_hz)) / rate_hz)[:, np.newaxis]


@pytest.mark.parametrize(("from_hz", "to_hz"), RATIOS)
def test_it_equals_scipy_with_the_same_window(from_hz, to_hz):
    noise_uv = np.random.default_rng(0).normal(0, 20, (4 * from_hz, 3))
    common = np.gcd(from_hz, to_hz)
    slower = max(from_hz, to_hz) // common
    taps = signal.firwin(48 * slower + 1, 1 / slower, window=("kaiser", 8))
    expected = signal.resample_poly(noise_uv, to_hz // common, from_hz // common, window=taps)
    actual = resample(noise_uv, from_hz, to_hz)
    assert actual.shape == (4 * to_hz, 3)
    assert snr_db(actual[to_hz:-to_hz], expected[to_hz:-to_hz]) > 85


@pytest.mark.parametrize(("from_hz", "to_hz"), [*RATIOS, (173.61, 174)])
def test_a_tone_on_an_offset_comes_out_as_itself(from_hz, to_hz):
    hz, inner = 0.4 * min(from_hz, to_hz), slice(to_hz, 3 * to_hz)
    actual = resample(sine(hz, from_hz) + 100_000, from_hz, to_hz) - 100_000
    # A ratio with no small fraction is approximated, so the phase drifts a little.
    assert snr_db(actual[inner], sine(hz, to_hz)[inner]) > (75 if from_hz % 1 == 0 else 45)


@pytest.mark.parametrize("hz", [72, 100, 120, 250])
def test_what_would_alias_is_80_db_down(hz):
    assert np.abs(resample(sine(hz, 512), 512, 128)[128:-128]).max() < 50e-4


def test_overshoot_saturates():
    output_uv = resample(np.repeat([0, LIMIT_UV], 100)[:, np.newaxis], 128, 512)
    assert output_uv.max() == LIMIT_UV
    assert output_uv[402:].min() > 0.9 * LIMIT_UV


def test_an_absurd_ratio_is_refused():
    with pytest.raises(MoodwaveError, match="--rate"):
        design_resampler(1, 512)
