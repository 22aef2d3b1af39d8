"""No label without EEG, and EEG keeps its labels."""

import numpy as np
import pytest

from moodwave import Recording, load_model, predict, read_recording
from moodwave.features.pipeline import design_pipeline, working_rate
from moodwave.recipes.resolve import resolve_recipe
from moodwave.recipes.settings import choose_recipe
from moodwave_edge.engine.stream import FeatureStream
from moodwave_edge.signals.recording import Marker
from moodwave_edge.sources.mindwave import protocol
from tests.support import kernels
from tests.support.impostors import IMPOSTORS, Signals, quality_of
from tests.support.kernels import bits
from tests.support.paths import STORED
from tests.support.studies import eeg

REFUSED_WITHIN_S = 6
ACCEPTED_WITHIN_S = 5
MAX_COST = 0.02


def pipeline_of(recipe_name, source_rate_hz, channels, *, has_markers=False, **settings):
    recipe = choose_recipe(recipe_name, **settings)
    recipe = resolve_recipe(recipe, [1 if has_markers else 100], has_markers=has_markers)
    names = ["F3", "F4", *(f"ch{number}" for number in range(2, channels))][:channels]
    return design_pipeline(recipe, names, working_rate(recipe, source_rate_hz, "The signal"))


def windows_of(samples_uv, rate_hz, recipe_name="auto", *, any_signal=False, **settings):
    pipeline = pipeline_of(recipe_name, rate_hz, samples_uv.shape[1], **settings)
    stream = FeatureStream(pipeline.design, pipeline.rate_hz, rate_hz, any_signal=any_signal)
    for t in range(1, len(samples_uv) // round(rate_hz)):
        stream.mark(t)
    return stream.run(samples_uv)


def qualities_between(windows, start_s, end_s=np.inf):
    return {window.quality for window in windows if start_s <= window.t <= end_s}


def between_eeg(impostor, rate_hz=250, channels=2):
    """EEG, then the impostor from 6 s to 18 s, then EEG until 28 s."""
    middle_uv = IMPOSTORS[impostor](Signals(12, rate_hz, channels))
    return np.vstack([eeg("calm", 6, rate_hz, channels), middle_uv, eeg("tense", 10, rate_hz, channels, seed=1)])


@pytest.mark.parametrize(("rate_hz", "channels"), [(128, 1), (200, 2), (250, 8), (512, 1), (4000, 3)])
@pytest.mark.parametrize("impostor", IMPOSTORS)
def test_what_is_not_eeg_is_refused_from_the_start(impostor, rate_hz, channels):
    channels = max(channels, 2) if impostor == "one signal" else channels
    samples_uv = IMPOSTORS[impostor](Signals(12, rate_hz, channels)) + 30_000
    qualities = qualities_between(windows_of(samples_uv, rate_hz), 4)
    # At a high rate, the filters leave so little of faint noise that it swings by under 2 µV.
    may_be_flat = impostor == "shorted inputs" or (impostor == "2 mV of mains" and rate_hz > 512)
    assert qualities
    assert qualities <= ({"flat", "not-eeg"} if may_be_flat else {quality_of(impostor)})


@pytest.mark.parametrize(
    ("recipe_name", "settings"),
    [
        ("auto", {}),
        ("auto", {"has_markers": True}),
        ("fawt", {}),
        ("bior", {}),
        ("multidomain", {"window_s": 3}),
        ("erp", {"has_markers": True}),
        ("entropy", {}),
    ],
)
@pytest.mark.parametrize("impostor", IMPOSTORS)
def test_every_recipe_stops_when_the_eeg_does_and_resumes_with_it(impostor, recipe_name, settings):
    windows = windows_of(between_eeg(impostor), 250, recipe_name, **settings)
    assert qualities_between(windows, 0, 5.5) == {"good"}
    assert qualities_between(windows, 6 + REFUSED_WITHIN_S, 17.5) - {"flat"} <= {quality_of(impostor)}
    assert qualities_between(windows, 18 + ACCEPTED_WITHIN_S) == {"good"}


@pytest.mark.parametrize("path", sorted(STORED.glob("*.mwm")), ids=lambda path: path.stem)
@pytest.mark.parametrize("impostor", IMPOSTORS)
def test_a_released_model_is_guarded_too(path, impostor):
    markers = tuple(Marker(t, "1") for t in range(1, 11))
    recording = Recording(("Fp1", "Fp2"), 250, IMPOSTORS[impostor](Signals(12, 250, 2)), markers)
    model = load_model(path)
    if impostor == "one signal" and len(model.channels) == 1:
        return
    assert {reading.label for reading in predict(model, recording) if reading.t >= REFUSED_WITHIN_S} == {None}


@pytest.mark.parametrize("rate_hz", [50, 64, 100, 119, 239.7])
def test_white_noise_is_refused_and_eeg_is_not_at_odd_rates(rate_hz):
    assert qualities_between(windows_of(Signals(15, rate_hz, 4).white(20), rate_hz), 8) == {"not-eeg"}
    assert qualities_between(windows_of(eeg("drowsy", 15, rate_hz, 4), rate_hz), 0) == {"good"}


@pytest.mark.parametrize(("rate_hz", "channels"), [(128, 1), (250, 8), (512, 2)])
@pytest.mark.parametrize("rhythm_hz", [5, 10, 22, 38])
@pytest.mark.parametrize("background", ["pink", "brown"])
def test_a_strong_rhythm_on_every_channel_is_eeg(background, rhythm_hz, rate_hz, channels):
    make = Signals(20, rate_hz, channels)
    samples_uv = getattr(make, background)(15) + make.sine(rhythm_hz, 40)[:, :1]
    assert qualities_between(windows_of(samples_uv, rate_hz), 0) == {"good"}


def test_shared_blinks_mains_and_a_heartbeat_do_not_hide_eeg():
    make = Signals(20, 250, 2)
    blinks_uv = 250 * np.exp(-(((make.t % 1.3 - 0.6) / 0.08) ** 2))
    samples_uv = make.pink(15) + blinks_uv + make.sine(60, 2000)[:, :1] + make.heartbeat(50)
    assert qualities_between(windows_of(samples_uv, 250), 4) == {"good"}


@pytest.mark.parametrize("channels", [1, 8])
def test_one_jolt_costs_no_more_windows_than_its_swing_does(channels):
    samples_uv = eeg("calm", 12, 250, channels)
    samples_uv[1450:] += 40_000
    assert bits(windows_of(samples_uv, 250)) == bits(windows_of(samples_uv, 250, any_signal=True))


def with_bad_channels(samples_uv, fault):
    """Three of the eight, the first among them."""
    wandering_uv = Signals(len(samples_uv) / 250, 250, 3, seed=5).pink(2000)
    samples_uv[:, [0, 3, 7]] = {"flat": 0, "railed": 187_500, "gap": np.nan, "loose": wandering_uv}[fault]
    return samples_uv


@pytest.mark.parametrize("fault", ["flat", "railed", "gap", "loose"])
@pytest.mark.parametrize("impostor", IMPOSTORS)
def test_ignored_channels_neither_vouch_for_the_others_nor_condemn_them(impostor, fault):
    windows = windows_of(with_bad_channels(between_eeg(impostor, channels=8), fault), 250)
    assert qualities_between(windows, 0, 5.5) == qualities_between(windows, 18 + ACCEPTED_WITHIN_S) == {"good"}
    assert "good" not in qualities_between(windows, 6 + REFUSED_WITHIN_S, 17.5)


def test_gaps_do_not_clear_the_doubt():
    samples_uv = Signals(30, 250, 2).white(20)
    samples_uv[900::900] = np.nan
    assert qualities_between(windows_of(samples_uv, 250, "fawt"), REFUSED_WITHIN_S) == {"gap", "not-eeg"}


def test_a_long_window_is_refused_while_a_third_of_it_was_not_eeg():
    samples_uv = np.vstack([Signals(40, 128, 2).white(20), eeg("calm", 60, 128, 2)])
    qualities = [window.quality for window in windows_of(samples_uv, 128, "multidomain")]
    assert (qualities[:2], qualities[3:]) == (["not-eeg"] * 2, ["good"] * 2)


def test_a_reading_that_passes_has_the_bits_that_it_would_have_without_the_check():
    samples_uv = between_eeg("white noise")
    passed = {window for window in bits(windows_of(samples_uv, 250)) if window[1] == "good"}
    assert passed < set(bits(windows_of(samples_uv, 250, any_signal=True)))


def test_the_findings_do_not_depend_on_chunks_or_lanes(use_engine):
    samples_uv = np.vstack([between_eeg(impostor, channels=11) for impostor in ("white noise", "one signal")])
    use_engine("plain")
    expected = bits(kernels.stream("fawt", 250, 11).push(samples_uv))
    use_engine("vector")
    stream = kernels.stream("fawt", 250, 11)
    assert bits([window for chunk in np.array_split(samples_uv, 373) for window in stream.push(chunk)]) == expected


@pytest.mark.parametrize("impostor", IMPOSTORS)
def test_with_the_gate_off_everything_is_kept(impostor):
    assert qualities_between(windows_of(between_eeg(impostor), 250, gate=False), 0) == {"good"}


def real_signals(shared, name):
    """Each recording's samples and rate."""
    if name == "mindwave":
        rows = protocol.Parser().feed((shared / "samples/mindwave/serial_capture.bytes").read_bytes())
        counts = np.frombuffer(b"".join(value for code, value in rows if code == protocol.RAW), ">i2")
        return [(counts[:, np.newaxis] * 0.2197265625, 512)]
    paths = [path for pattern in ("*.edf", "data*.csv", "*.txt") for path in (shared / "data" / name).glob(pattern)]
    return [(recording.samples_uv, recording.rate_hz) for recording in map(read_recording, paths)]


@pytest.mark.filterwarnings("ignore::moodwave.MoodwaveWarning")
@pytest.mark.parametrize(
    "name", ["eegmat", "insight-horror-relax", "sam40", "muse-n170", "muse-p300", "openbci-cyton-sample", "mindwave"]
)
def test_the_check_costs_few_windows_of_real_eeg(shared, name):
    signals = real_signals(shared, name)
    first_uv, rate_hz = signals[0]
    pipeline = pipeline_of("auto", rate_hz, first_uv.shape[1]).keeping([0])

    def good_windows(any_signal):
        streams = (FeatureStream(pipeline.design, pipeline.rate_hz, hz, any_signal=any_signal) for _, hz in signals)
        runs = (stream.run(samples_uv) for stream, (samples_uv, _) in zip(streams, signals, strict=True))
        return sum(window.quality == "good" for windows in runs for window in windows)

    assert good_windows(any_signal=False) >= (1 - MAX_COST) * good_windows(any_signal=True) > 0
