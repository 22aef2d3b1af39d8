import numpy as np
import pytest

from tests.support import kernels
from tests.support.studies import eeg

RATE_HZ = 256


def qualities(samples_uv, source_rate_hz=RATE_HZ, **options):
    stream = kernels.stream("fawt", RATE_HZ, samples_uv.shape[1], source_rate_hz, **options)
    return [window.quality for window in stream.run(samples_uv)]


@pytest.fixture
def samples_uv():
    return eeg(seconds=5, rate_hz=RATE_HZ, channels=3)


def test_eeg_on_an_offset_under_strong_mains_is_good(samples_uv):
    hum_uv = 200 * np.sin(2 * np.pi * 60 * np.arange(len(samples_uv)) / RATE_HZ)[:, np.newaxis]
    assert qualities(samples_uv + hum_uv + 60_000) == ["good"] * 5


@pytest.mark.parametrize(("sample", "second"), [(0, 0), (255, 0), (256, 1), (700, 2)])
def test_one_missing_sample_of_one_channel_spoils_just_its_window(samples_uv, sample, second):
    samples_uv[sample, 1] = np.nan
    assert qualities(samples_uv) == ["gap" if index == second else "good" for index in range(5)]


@pytest.mark.parametrize("source_rate_hz", [128, 250, 512, 2000])
@pytest.mark.parametrize(("sample", "seconds"), [(-1, [1]), (0, [1, 2])])
def test_a_gap_survives_resampling_and_spoils_the_window_that_looks_ahead_into_it(source_rate_hz, sample, seconds):
    samples_uv = eeg(seconds=4, rate_hz=source_rate_hz)
    samples_uv[2 * source_rate_hz + sample] = np.nan
    assert qualities(samples_uv, source_rate_hz) == ["gap" if index in seconds else "good" for index in range(4)]


@pytest.mark.parametrize(
    ("level_uv", "quality"),
    [(0, "flat"), (4200, "flat"), (2047 * 0.2197265625, "clipped"), (-187_500.02, "clipped"), (1e9, "clipped")],
)
def test_a_stuck_channel_is_flat_unless_it_is_on_a_rail(samples_uv, level_uv, quality):
    samples_uv[:, 2] = level_uv
    assert qualities(samples_uv) == [quality] * 5


def test_a_signal_too_small_for_eeg_is_flat(samples_uv):
    assert qualities(samples_uv / 1000) == ["flat"] * 5


def test_a_wave_with_its_tops_cut_off_is_clipped(samples_uv):
    samples_uv[256:512, 0] += 300 * np.sin(2 * np.pi * 4 * np.arange(256) / RATE_HZ)
    assert qualities(np.clip(samples_uv, -190, 190))[:3] == ["good", "clipped", "good"]


@pytest.mark.parametrize(("swing_uv", "quality"), [(300, "good"), (800, "artefact")])
def test_a_blink_passes_and_a_jolt_does_not(samples_uv, swing_uv, quality):
    samples_uv[300:340, 0] += swing_uv * np.hanning(40)
    assert qualities(samples_uv)[:3] == ["good", quality, "good"]


def test_the_source_can_report_one_electrode_off(samples_uv):
    stream = kernels.stream("fawt", RATE_HZ, 3)
    windows = stream.push(samples_uv[:300]) + stream.push(samples_uv[300:400], np.array([False, True, False]))
    windows += stream.push(samples_uv[400:768], np.array([False, False, False]))
    assert [window.quality for window in windows] == ["good", "no-contact", "good"]


def test_with_the_gate_off_only_a_gap_is_refused(samples_uv):
    samples_uv[:256], samples_uv[600, 0], samples_uv[1100, 0] = 0, 9000, np.nan
    assert qualities(samples_uv, gate=False) == ["good"] * 4 + ["gap"]
