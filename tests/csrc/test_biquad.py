import numpy as np
import pytest
from scipy import signal

from moodwave.features.filters import design_cascade, filter_sections
from moodwave_edge.engine.kernels import filter_signal
from moodwave_edge.engine.native import DesignError
from moodwave_edge.engine.samples import LIMIT_UV
from tests.support import references
from tests.support.studies import pink_noise

pytestmark = pytest.mark.usefixtures("either_engine")


@pytest.mark.parametrize("rate_hz", [250, 500, 2000])
@pytest.mark.parametrize(("low_pass_hz", "mains_hz"), [(40, [50]), (40, [50, 60]), (75, [50, 60])])
def test_20_microvolts_on_30_millivolts_keep_90_db(rate_hz, low_pass_hz, mains_hz):
    generator, count = np.random.default_rng(rate_hz), 20 * rate_hz
    sine = 20 * np.sin(2 * np.pi * 10 * np.arange(count) / rate_hz)
    signals_uv = 30_000 + np.column_stack([sine, generator.normal(0, 20, count), pink_noise(generator, count, 1, 20)])
    sections = filter_sections(rate_hz, 0.5, low_pass_hz, mains_hz)

    actual, expected = filter_signal(signals_uv, design_cascade(sections)), references.filtered(signals_uv, sections)
    assert min(map(references.snr_db, actual.T, expected.T)) >= 90


@pytest.mark.parametrize("rate_hz", [128, 250, 512])
def test_the_design_is_butterworth_with_a_notch_at_each_harmonic(rate_hz):
    responses = [
        signal.sosfreqz(sections, 500)[1]
        for sections in (filter_sections(rate_hz, 0.5, 75, [50, 60]), references.recipe_sections(rate_hz))
    ]
    np.testing.assert_allclose(*responses, atol=1e-9)


def test_an_offset_does_not_ring_at_the_start():
    cascade = design_cascade(filter_sections(250, 0.5, 75, [50, 60]))
    assert not filter_signal(np.full((1000, 1), -187_000.0), cascade).any()


def test_a_full_scale_step_saturates_and_does_not_wrap():
    step_uv = np.repeat([-LIMIT_UV, LIMIT_UV], 50)[:, np.newaxis]
    output_uv = filter_signal(step_uv, design_cascade(filter_sections(250, 0.5, None, [])))[:, 0]
    assert output_uv[50] == LIMIT_UV


def test_a_section_that_could_overflow_is_refused():
    with pytest.raises(DesignError, match="overflow"):
        filter_signal(np.zeros((4, 1)), {"sections": np.full(6, 2**31 - 1, "<i4").tobytes()})
