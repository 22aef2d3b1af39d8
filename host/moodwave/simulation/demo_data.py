"""What the demo trains on, and the signal that it then plays, which training has not seen."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from moodwave.features.segments import rows_of
from moodwave.formats import read_waveform
from moodwave.scoring.groups import check_study, default_hold_out
from moodwave.simulation.eeg import RATE_HZ, simulate, write_simulated_study
from moodwave.simulation.emulators.mindwave import SITE, to_counts
from moodwave.studies import read_study
from moodwave.studies.study import Study, Trial
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.formats.options import ReadOptions

_SIMULATED_TRIALS = ("calm", "tense") * 8
_SIMULATED_TRIAL_S = 20
_NO_CONTACT = "(lifted off)"
_SIMULATED_PLAYBACK = (("calm", 10), ("tense", 12), (_NO_CONTACT, 3), ("calm", 10))  # each state, and its seconds

_REAL_PLAYBACK_S = 36
_MIN_PLAYBACK_PER_TRIAL_S = 6
_MIN_TRAINING_TRIALS_PER_LABEL = 2
_FRONTAL_SITES = ("Fp1", "Fpz", "Fp2", "AF3", "AF7", "AF4", "AF8", "F3", "Fz", "F4")  # in order of preference


@dataclass(frozen=True, eq=False)
class DemoData:
    study: Study
    options: ReadOptions
    channel: str
    counts: NDArray[np.float64]
    """The playback, as a MindWave's samples."""
    true_labels: list[str]
    """The state in each second of the playback."""
    study_description: str
    playback_description: str

    def true_label_at(self, t: float) -> str:
        """The state in the second that ends `t` seconds into the playback, which loops."""
        second = round(t) - 1
        return self.true_labels[second % len(self.true_labels)]


def simulated_demo_data(folder: Path) -> DemoData:
    """Writes the study in `folder`."""
    generator = np.random.default_rng(0)
    write_simulated_study(folder, _SIMULATED_TRIALS, _SIMULATED_TRIAL_S, generator)
    segments_uv = []
    true_labels = []
    for state, seconds in _SIMULATED_PLAYBACK:
        if state == _NO_CONTACT:
            segments_uv.append(np.full(seconds * RATE_HZ, np.nan))
        else:
            segments_uv.append(simulate(state, seconds, generator))
        true_labels += [state] * seconds
    return DemoData(
        study=read_study(folder),
        options=ReadOptions(),
        channel=SITE,
        counts=to_counts(np.concatenate(segments_uv), RATE_HZ),
        true_labels=true_labels,
        study_description="simulated EEG. Real states are far harder to tell apart.",
        playback_description="new simulated EEG",
    )


def real_demo_data(study: Study, options: ReadOptions) -> DemoData:
    """Holds out the last subject, or with too few subjects for that, the last trial of each label."""
    channel, options = _choose_channel(study, options)
    if len(study.subjects) > 2:
        held_out = [trial for trial in study.trials if trial.subject == study.subjects[-1]]
        held_out_description = f"subject {study.subjects[-1]}"
    else:
        held_out = _last_of_each_label(study.trials)
        held_out_description = "the last trial of each label"
    training_trials = tuple(trial for trial in study.trials if trial not in held_out)
    _check_enough_trials(study, training_trials)

    played = _last_of_each_label(held_out)
    max_trial_s = max(_MIN_PLAYBACK_PER_TRIAL_S, _REAL_PLAYBACK_S // len(played))
    segments = []
    true_labels = []
    for trial in played:
        counts = _read_counts(trial, options)
        seconds = min(len(counts) // RATE_HZ, max_trial_s)
        segments.append(counts[: seconds * RATE_HZ])
        true_labels += [trial.label] * seconds
    if not true_labels:
        raise MoodwaveError(f"The trials of {study.name} are under a second long. Record longer ones.")

    file_names = dict.fromkeys(trial.segments[0].path.name for trial in played)
    return DemoData(
        study=replace(study, trials=training_trials),
        options=options,
        channel=channel,
        counts=np.concatenate(segments),
        true_labels=true_labels,
        study_description=f"{channel} of {study.name}, without {held_out_description}. A MindWave has one electrode.",
        playback_description=f"the held-out {', '.join(file_names)}",
    )


def _choose_channel(study: Study, options: ReadOptions) -> tuple[str, ReadOptions]:
    """The channel nearest to a MindWave's electrode, and options that read only that one."""
    available = read_waveform(study.files[0], options).channels
    channel = next((site for site in _FRONTAL_SITES if site in available), available[0])
    # If the user picked it with a rename, such as F3=1, it must be picked in the same way again.
    users_picks = dict(zip(available, options.channels, strict=False))
    return channel, replace(options, channels=[users_picks.get(channel, channel)])


def _last_of_each_label(trials: Sequence[Trial]) -> list[Trial]:
    last_by_label = {trial.label: trial for trial in trials}
    return list(last_by_label.values())


def _check_enough_trials(study: Study, training_trials: Sequence[Trial]) -> None:
    # A study that could not be scored even with every trial gets training's own explanation.
    check_study(study.trials, default_hold_out(study.trials))
    trials_by_label = Counter(trial.label for trial in training_trials)
    if any(trials_by_label[label] < _MIN_TRAINING_TRIALS_PER_LABEL for label in study.labels):
        raise MoodwaveError("The demo holds trials back to play, so it needs 3 or more of each label. Record more.")


def _read_counts(trial: Trial, options: ReadOptions) -> NDArray[np.float64]:
    """The trial's first segment, as a MindWave's samples."""
    segment = trial.segments[0]
    recording = read_waveform(segment.path, options)
    channel_uv = recording.samples_uv[rows_of(recording, segment), 0]
    return to_counts(channel_uv, recording.rate_hz)
