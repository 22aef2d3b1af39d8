"""What the demo trains on, and the signal that it then plays, which training has not seen."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from moodwave.features.extraction import rows_of
from moodwave.formats import read_waveform
from moodwave.scoring.folds import default_hold_out, groups_of
from moodwave.simulation.eeg import RATE_HZ, simulate, write_simulated_study
from moodwave.simulation.emulators.mindwave import to_counts
from moodwave.studies import read_study
from moodwave.studies.study import Study
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.formats.options import ReadOptions

_OFF = "(lifted off)"
_SCRIPT_S = (("calm", 10), ("tense", 12), (_OFF, 3), ("calm", 10))
_REAL_PLAYBACK_S = 36
_NEAR_THE_FOREHEAD = ("Fp1", "Fpz", "Fp2", "AF3", "AF7", "AF4", "AF8", "F3", "Fz", "F4")


@dataclass(frozen=True, eq=False)
class DemoData:
    study: Study
    options: ReadOptions
    channel: str
    counts: NDArray[np.float64]
    """The playback, as a MindWave's samples."""
    truth: list[str]
    """What each second of the playback holds."""
    about_study: str
    about_playback: str


def simulated_demo_data(folder: Path) -> DemoData:
    generator = np.random.default_rng(0)
    write_simulated_study(folder, ["calm", "tense"] * 8, 20, generator)
    pieces = [
        np.full(seconds * RATE_HZ, np.nan) if state == _OFF else simulate(state, seconds, generator)
        for state, seconds in _SCRIPT_S
    ]
    return DemoData(
        study=read_study(folder),
        options=ReadOptions(),
        channel="Fp1",
        counts=to_counts(np.concatenate(pieces), RATE_HZ),
        truth=[state for state, seconds in _SCRIPT_S for _ in range(seconds)],
        about_study="simulated EEG. Real states are far harder to tell apart.",
        about_playback="new simulated EEG",
    )


def real_demo_data(study: Study, options: ReadOptions) -> DemoData:
    """Holds out the last subject, or with too few subjects for that, the last trial of each label."""
    offered = read_waveform(study.files[0], options).channels
    channel = next((site for site in _NEAR_THE_FOREHEAD if site in offered), offered[0])
    options = replace(options, channels=[dict(zip(offered, options.channels, strict=False)).get(channel, channel)])

    whole_subject = len(study.subjects) > 2
    candidates = [trial for trial in study.trials if not whole_subject or trial.subject == study.subjects[-1]]
    played = list({trial.label: trial for trial in candidates}.values())
    kept = tuple(trial for trial in study.trials if trial not in (candidates if whole_subject else played))
    groups_of(study.trials, default_hold_out(study.trials))
    if any(sum(trial.label == label for trial in kept) < 2 for label in study.labels):
        raise MoodwaveError("The demo holds trials back to play, so it needs 3 or more of each label. Record more.")

    pieces, truth = [], []
    for trial in played:
        recording = read_waveform(trial.segments[0].path, options)
        counts = to_counts(recording.samples_uv[rows_of(recording, trial.segments[0]), 0], recording.rate_hz)
        seconds = min(len(counts) // RATE_HZ, max(6, _REAL_PLAYBACK_S // len(played)))
        pieces.append(counts[: seconds * RATE_HZ])
        truth += [trial.label] * seconds
    if not truth:
        raise MoodwaveError(f"The trials of {study.name} are under a second long. Record longer ones.")
    held_back = f"subject {study.subjects[-1]}" if whole_subject else "the last trial of each label"
    return DemoData(
        study=replace(study, trials=kept),
        options=options,
        channel=channel,
        counts=np.concatenate(pieces),
        truth=truth,
        about_study=f"{channel} of {study.name}, without {held_back}. A MindWave has one electrode.",
        about_playback=f"the held-out {', '.join(dict.fromkeys(trial.segments[0].path.name for trial in played))}",
    )
