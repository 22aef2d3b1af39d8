"""Copies of a recording are found by their signal, and separate recordings are never taken for copies."""

import shutil
import warnings

import numpy as np
import pytest
from scipy import signal

from moodwave import read_recording, save_model, train
from moodwave.studies import overlaps, read_study
from moodwave.studies.alignments import likely_alignments
from moodwave.studies.fingerprints import LANDMARK
from moodwave.studies.inventory import take_inventory
from moodwave.workers import Workers
from moodwave_edge.errors import MoodwaveError, MoodwaveWarning
from moodwave_edge.formats.options import ReadOptions
from moodwave_edge.signals import band_powers
from tests.support.commands import host
from tests.support.studies import eeg, pink_noise, write_csv, write_marked, write_study

RATE_HZ = 256
CHANNELS = ("F3", "F4", "O1", "O2")
TIMES_S = np.arange(12 * RATE_HZ)[:, np.newaxis] / RATE_HZ


def recorded(seed, seconds=12, channels=4, **options):
    return eeg(seconds=seconds, rate_hz=RATE_HZ, channels=channels, seed=seed, **options)


def noise(seed, rms_uv=10):
    return pink_noise(np.random.default_rng(seed), len(TIMES_S), 4, rms_uv)


def between(samples_uv, start_s, end_s):
    return samples_uv[round(start_s * RATE_HZ) : round(end_s * RATE_HZ)]


def write(folder, **samples_by_name):
    for name, samples_uv in samples_by_name.items():
        write_csv(folder / f"{name}.csv", samples_uv, RATE_HZ, CHANNELS[: samples_uv.shape[1]])


def inventory_of(study, events=None, unit=None):
    """With its warnings."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        inventory = take_inventory(read_study(study, events=events), ReadOptions(unit=unit), Workers(1))
    return inventory, [str(warning.message) for warning in caught]


def listed(folder, *rows):
    (folder / "study.csv").write_text("\n".join(["file,label,start,end,session", *rows]) + "\n")
    return folder


def trials_left(folder, *rows):
    """For each trial, the file, start and end of each segment, to the nearest second."""
    inventory, _ = inventory_of(listed(folder, *rows))
    return [
        [
            (part.path.stem, round(part.start_s), round(min(part.end_s, inventory.files[part.path].duration_s)))
            for part in trial.segments
        ]
        for trial in inventory.study.trials
    ]


def with_gaps(samples_uv):
    samples_uv = samples_uv.copy()
    for start_s, end_s in ((1, 1.02), (3, 5), (8.3, 8.5)):
        between(samples_uv, start_s, end_s)[:] = np.nan
    return samples_uv


CHANGES = {
    "none": lambda x: x,
    "rounded to 0.1 uV": lambda x: x.round(1),
    "rounded to 1 uV": np.round,
    "shifted start": lambda x: x[77:],
    "offset": lambda x: x + 30_000,
    "gain": lambda x: x * 0.37,
    "sign": np.negative,
    "reordered": lambda x: x[:, ::-1],
    "two channels zeroed": lambda x: x * [0, 1, 0, 1],
    "one channel missing": lambda x: x * [1, 1, np.nan, 1],
    "gaps": with_gaps,
    "filtered": lambda x: signal.sosfiltfilt(signal.butter(4, [1, 40], "band", fs=RATE_HZ, output="sos"), x, axis=0),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_changed_copy_is_dropped(change, tmp_path):
    write(tmp_path, a=recorded(0), b=recorded(1), copy=CHANGES[change](recorded(0)))
    assert trials_left(tmp_path, "a.csv,calm", "b.csv,calm", "copy.csv,calm") == [[("a", 0, 12)], [("b", 0, 12)]]


@pytest.mark.parametrize("suffix", ["edf", "bdf"])
def test_a_converted_copy_is_dropped(suffix, tmp_path):
    write(tmp_path, a=recorded(0))
    assert host("convert", tmp_path / "a.csv", tmp_path / f"copy.{suffix}").status == 0
    assert trials_left(tmp_path, "a.csv,calm", f"copy.{suffix},calm") == [[("a", 0, 12)]]


@pytest.mark.parametrize("rate_hz", [128, 250, 500])
def test_a_resampled_copy_is_dropped_and_does_not_set_the_rate(rate_hz, tmp_path):
    write(tmp_path, a=recorded(0))
    write_csv(tmp_path / "copy.csv", signal.resample_poly(recorded(0), rate_hz, RATE_HZ), rate_hz, CHANNELS)
    inventory, _ = inventory_of(listed(tmp_path, "a.csv,calm", "copy.csv,calm"))
    assert [facts.rate_hz for facts in inventory.files.values()] == [RATE_HZ]


def test_a_copy_may_state_a_slightly_different_rate(tmp_path):
    write(tmp_path, a=recorded(0, 40))
    write_csv(tmp_path / "copy.csv", recorded(0, 40).round(1), 255.8, CHANNELS)
    assert trials_left(tmp_path, "a.csv,calm", "copy.csv,calm") == [[("a", 0, 40)]]


@pytest.mark.parametrize("rhythm_hz", [10, 50])
def test_a_copy_is_found_under_a_strong_rhythm(rhythm_hz, tmp_path):
    samples_uv = noise(0) + 500 * np.sin(2 * np.pi * rhythm_hz * TIMES_S)
    write(tmp_path, a=samples_uv, copy=with_gaps(samples_uv.round(1)))
    assert trials_left(tmp_path, "a.csv,calm", "copy.csv,calm") == [[("a", 0, 12)]]


@pytest.mark.parametrize("seconds", [0.5, 1, 12])
def test_an_exact_copy_is_found_however_short_or_narrow_its_band(seconds, tmp_path):
    alpha_uv = signal.sosfilt(signal.butter(8, [9, 11], "band", fs=RATE_HZ, output="sos"), noise(0, 50), axis=0)
    samples_uv = alpha_uv[-round(seconds * RATE_HZ) :]
    write(tmp_path, a=samples_uv, copy=samples_uv)
    assert len(trials_left(tmp_path, "a.csv,calm", "copy.csv,calm")) == 1


def test_an_exact_copy_of_a_log_of_band_powers_is_dropped(tmp_path):
    for name, seed in (("a", 0), ("b", 1), ("copy", 0)):
        write_csv(tmp_path / f"{name}.csv", 100 + recorded(seed, channels=8)[:60], 1, band_powers.CHANNELS)
    study = read_study(listed(tmp_path, "a.csv,calm", "b.csv,calm", "copy.csv,calm"))
    with pytest.warns(MoodwaveWarning, match=r"copy\.csv from 0 to 60 s is a copy of"):
        assert take_inventory(study, ReadOptions(), Workers(1), band_powers=True).study.trials == study.trials[:2]


@pytest.mark.parametrize("names", [("F4", "O2"), ("C3", "C4")], ids=["subset", "renamed"])
@pytest.mark.parametrize("order", [("a", "b", "copy"), ("copy", "a", "b"), ("b", "copy", "a")], ids="-".join)
def test_a_copy_with_other_channels_is_dropped_wherever_it_is_listed(names, order, tmp_path):
    write(tmp_path, a=recorded(0), b=recorded(1))
    write_csv(tmp_path / "copy.csv", recorded(0)[:, [1, 3]], RATE_HZ, names)
    inventory, _ = inventory_of(listed(tmp_path, *(f"{name}.csv,calm" for name in order)))
    assert sorted(path.stem for path in inventory.study.files) == ["a", "b"]
    assert inventory.channels == CHANNELS


def test_a_file_that_lacks_a_channel_and_is_no_copy_is_still_refused(tmp_path):
    write(tmp_path, a=recorded(0), b=recorded(1, channels=2))
    with pytest.raises(MoodwaveError, match=r"b\.csv has no channel O1"):
        trials_left(tmp_path, "a.csv,calm", "b.csv,calm")


def test_what_remains_of_a_partial_copy_joins_the_earlier_trial(tmp_path):
    whole_uv = recorded(0, 30)
    write(tmp_path, a=between(whole_uv, 10, 20), b=whole_uv.round(1))
    assert trials_left(tmp_path, "a.csv,calm", "b.csv,calm") == [[("a", 0, 10), ("b", 0, 10), ("b", 20, 30)]]
    assert trials_left(tmp_path, "a.csv,calm", "b.csv,calm,9,25") == [[("a", 0, 10), ("b", 20, 25)]]


def test_what_remains_in_another_session_is_a_trial_of_its_own(tmp_path):
    whole_uv = recorded(0, 20)
    write(tmp_path, a=between(whole_uv, 0, 12), b=between(whole_uv, 7, 20))
    assert trials_left(tmp_path, "a.csv,calm,,,1", "b.csv,calm,,,2") == [[("a", 0, 12)], [("b", 5, 13)]]


def test_a_copy_that_lost_samples_is_found_on_both_sides_of_the_loss(tmp_path):
    write(tmp_path, a=recorded(0), copy=np.delete(recorded(0), slice(1500, 1512), axis=0))
    assert trials_left(tmp_path, "a.csv,calm", "copy.csv,calm") == [[("a", 0, 12)]]


def test_signal_that_only_one_trial_uses_is_no_leak(tmp_path):
    write(tmp_path, a=recorded(0), copy=recorded(0))
    inventory, messages = inventory_of(listed(tmp_path, "a.csv,calm,0,6", "copy.csv,tense,6,12"))
    assert (inventory.study, messages) == (read_study(tmp_path), [])


def test_a_stretch_that_is_repeated_within_a_file_is_used_once(tmp_path):
    repeated_uv = recorded(0, 5)
    write(tmp_path, a=np.vstack([repeated_uv, recorded(1, 5), repeated_uv.round(), recorded(2, 5)]))
    rows = ["a.csv,calm,0,5", "a.csv,tense,5,10", "a.csv,calm,10,15", "a.csv,tense,15,20"]
    assert trials_left(tmp_path, *rows) == [[("a", 0, 5)], [("a", 5, 10)], [("a", 15, 20)]]
    assert trials_left(tmp_path, "a.csv,calm") == [[("a", 0, 20)]]


def test_copies_with_different_labels_are_refused(tmp_path):
    whole_uv = recorded(0, 20)
    write(tmp_path, a=between(whole_uv, 0, 12), b=between(whole_uv, 7, 20), c=recorded(1), d=recorded(2))
    outcome = host("train", listed(tmp_path, "a.csv,calm", "b.csv,tense", "c.csv,calm", "d.csv,tense"))
    assert outcome.is_refusal("line 3", "b.csv from 0 to 5 s", "a.csv from 7 to 12 s", "'tense'", "Correct the label")


def test_many_copies_give_one_trial_and_one_warning(tmp_path):
    write(tmp_path, **{f"copy{number}": recorded(0, 6, channels=1) + number for number in range(9)})
    inventory, (message,) = inventory_of(listed(tmp_path, *(f"copy{number}.csv,calm" for number in range(9))))
    assert inventory.study.trials == read_study(tmp_path).trials[:1]
    assert "copy1.csv from 0 to 6 s is a copy of" in message
    assert "leaves 1 of 9 trials" in message


def test_a_common_hash_costs_a_few_votes_a_landmark():
    landmarks = np.array([(number, 0, number) for number in range(5)], LANDMARK)
    assert len(likely_alignments([landmarks] * 200, [RATE_HZ] * 200)) <= 3 * 200


@pytest.mark.parametrize("trial_s", [None, 2.5], ids=["until the next", "overlapping"])
def test_copied_events_are_used_once(trial_s, tmp_path):
    events = {"1": "house", "2": "face"}
    table = np.loadtxt(write_marked(tmp_path / "a.csv", [1, 2, 2, 1, 2, 1] * 4), delimiter=",", skiprows=1)
    expected = read_study(tmp_path, events=events, trial_s=trial_s).trials
    write_csv(tmp_path / "b.csv", table[1300:, 1:].round(1), 250, ("Fp1", "marker"))
    study = read_study(tmp_path, events=events, trial_s=trial_s)
    with pytest.warns(MoodwaveWarning, match="is a copy of"):
        assert take_inventory(study, ReadOptions(), Workers(1)).study.trials == expected


def test_copied_events_with_other_labels_are_refused(tmp_path):
    write_marked(tmp_path / "a.csv", [1, 2] * 6, effect_uv=0)
    write_marked(tmp_path / "b.csv", [2, 1] * 6, effect_uv=0)
    with pytest.raises(MoodwaveError, match=r"b\.csv from 1 to 2 s holds the same signal as .*a\.csv from 1 to 2 s"):
        inventory_of(tmp_path, {"1": "house", "2": "face"})


def test_one_epoch_that_is_repeated_exactly_is_used_once(tmp_path):
    table = np.loadtxt(write_marked(tmp_path / "a.csv", [1, 2] * 6), delimiter=",", skiprows=1)[:, 1:]
    table[7 * 250 : 8 * 250] = table[250:500]
    write_csv(tmp_path / "a.csv", table, 250, ("Fp1", "marker"))
    inventory, _ = inventory_of(tmp_path, {"1": "house", "2": "face"})
    assert [segment.start_s for segment in inventory.study.segments] == [1, 2, 3, 4, 5, 6, 8, 9, 10, 11, 12]


def sine(rate_hz, size_uv):
    return size_uv * np.sin(2 * np.pi * rate_hz * TIMES_S)


def square(rate_hz):
    return 1875 * np.sign(sine(rate_hz, 1) + 1e-9)


def with_stimulus(samples_uv):
    return np.hstack([samples_uv[:, :3], noise(99)[:, :1]])


LOOKALIKES = {
    "flat": lambda seed: 0 * noise(seed) + 12.5,
    "railed": lambda seed: np.clip(noise(seed) + sine(0.3, 1e6), -187_500, 187_500),
    "mains": lambda seed: noise(seed, 2) + sine(50, 20_000) + sine(150, 2000),
    "a sine": lambda seed: noise(seed) + sine(10, 20),
    "a strong sine": lambda seed: noise(seed, 2) + sine(22, 3000),
    "a strong sine with the same gaps": lambda seed: with_gaps(noise(seed, 2) + sine(10, 3000)),
    "a pure sine": lambda seed: 0 * noise(seed) + sine(10.37, 50),
    "a rounded sine": lambda seed: 0 * noise(seed) + sine(10, 50).round(),
    "a square wave": lambda seed: 0 * noise(seed) + square(1),
    "a noisy square wave": lambda seed: noise(seed, 1) + square(1.95),
    "a slow square wave": lambda seed: noise(seed, 1) + square(0.2),
    "a looped second": lambda seed: np.tile(noise(99)[:RATE_HZ], (12, 1)),
    "a sweep": lambda seed: noise(seed, 2) + 100 * signal.chirp(TIMES_S, 5, 12, 30),
    "neighbouring electrodes": lambda seed: noise(99) + noise(seed, 2.5),
    "one stimulus channel": lambda seed: with_stimulus(noise(seed)),
}


@pytest.mark.parametrize("kind", LOOKALIKES)
def test_separate_recordings_are_not_copies(kind, tmp_path):
    write(tmp_path, a=LOOKALIKES[kind](0), b=LOOKALIKES[kind](1))
    inventory, _ = inventory_of(listed(tmp_path, "a.csv,calm,0,6", "a.csv,tense,6,12", "b.csv,drowsy"), unit="uV")
    assert inventory.study == read_study(tmp_path)


@pytest.mark.parametrize("effect_uv", [10, 100, 1000])
def test_the_same_evoked_response_is_not_a_copy(effect_uv, tmp_path):
    for seed in range(2):
        write_marked(tmp_path / f"{seed}.csv", [1, 2, 2, 1, 2, 2, 2, 1] * 3, effect_uv, seed=seed)
    inventory, messages = inventory_of(tmp_path, {"1": "house", "2": "face"})
    assert (len(inventory.study.trials), messages) == (48, [])


@pytest.mark.parametrize("seed", range(20))
def test_any_overlap_of_five_seconds_is_cut_out_whatever_was_done_to_it(seed, tmp_path):
    generator, whole_uv = np.random.default_rng(seed), recorded(seed, 16)
    start = generator.integers(7 * RATE_HZ)
    gains = generator.choice([-2, -1, 0.5, 1], 4)
    changed_uv = gains * whole_uv[start:, generator.permutation(4)] + generator.uniform(-10_000, 10_000, 4)
    write(tmp_path, a=between(whole_uv, 0, 12), b=changed_uv.round(generator.integers(3)))
    inventory, _ = inventory_of(listed(tmp_path, "a.csv,calm", "b.csv,calm"))
    (trial,) = inventory.study.trials
    assert inventory.lengths_s == pytest.approx([12, 4], abs=0.01)
    assert trial.segments[1].start_s == pytest.approx(12 - start / RATE_HZ, abs=0.01)


def test_no_file_is_read_again_when_the_overlaps_are_cached(tmp_path, monkeypatch):
    monkeypatch.setenv("MOODWAVE_CACHE", str(tmp_path / "cache"))
    write(tmp_path, a=recorded(0), b=recorded(0, 12)[500:].round())
    expected = inventory_of(listed(tmp_path, "b.csv,calm", "a.csv,calm"))
    monkeypatch.delattr(overlaps, "read_waveform")
    assert inventory_of(tmp_path) == expected


def test_a_study_with_copies_gives_the_model_of_the_study_without(tmp_path):
    folder = write_study(tmp_path / "study", repeats=3)
    save_model(train(folder, jobs=1), tmp_path / "without.mwm")
    shutil.copy(folder / "0.csv", folder / "same.csv")
    write_csv(folder / "rounded.csv", read_recording(folder / "1.csv").samples_uv[40:].round(), 128)
    with (folder / "study.csv").open("a") as table:
        table.write("same.csv,calm,s0,0\nrounded.csv,tense,s0,2\n")
    with pytest.warns(MoodwaveWarning, match="leaves 6 of 8 trials"):
        save_model(train(folder, jobs=1), tmp_path / "with.mwm")
    assert (tmp_path / "with.mwm").read_bytes() == (tmp_path / "without.mwm").read_bytes()


def test_the_two_files_that_the_openbci_gui_saves_are_one_trial(shared):
    outcome = host("train", shared / "samples/awkward/openbci_sessions", "--json", "--jobs", 1)
    assert outcome.json["trials"] == 4
    assert outcome.err.count("is a copy of") == 1


@pytest.mark.parametrize("name", ["eegmat", "insight-horror-relax", "sam40", "muse-n170", "muse-p300"])
def test_the_public_recordings_hold_no_copies(name, shared):
    study, events = shared / "data" / name, {"1": "one", "2": "two"} if name.startswith("muse") else None
    assert inventory_of(study, events)[0].study == read_study(study, events=events)
