"""Makes a study's trials from the markers in its recordings, for --events."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace
from itertools import groupby, pairwise
from pathlib import Path

from moodwave.formats import read_file
from moodwave.studies.study import Segment, Spellings, Study, Trial, spelling_key
from moodwave_edge.errors import MoodwaveError, warn
from moodwave_edge.formats.options import ReadOptions
from moodwave_edge.formats.text.cells import marker_code
from moodwave_edge.signals.recording import Marker
from moodwave_edge.strings import listing, tidy


def by_events(study: Study, events: Mapping[str, str], trial_s: float | None, options: ReadOptions) -> Study:
    """A study with a trial for each marker that `events` labels and that lies inside one of the study's segments.

    A trial lasts `trial_s`, or else until the next marker.
    """
    spell = Spellings()
    label_of = {_code_key(str(code)): spell(label) for code, label in events.items()}
    if not all(label_of.values()):
        raise MoodwaveError("--events gives a marker no label. Write each as CODE=LABEL, such as 1=house,2=face.")
    segments_by_file: dict[Path, list[tuple[Trial, Segment]]] = defaultdict(list)
    for trial in study.trials:
        for segment in trial.segments:
            segments_by_file[segment.path].append((trial, segment))

    trials = []
    code_counts: Counter[str] = Counter()
    unmarked_files = []
    for path, segments in segments_by_file.items():
        recording = read_file(path, options)
        markers = [marker for marker in recording.markers if 0 <= marker.t < recording.duration_s]
        code_counts.update(marker.code for marker in markers)
        file_trials = _trials_at_markers(segments, markers, recording.duration_s, label_of, trial_s)
        trials += _blocks_joined(file_trials)
        if not file_trials:
            unmarked_files.append(path.name)

    _refuse_absent_codes(study, events, code_counts)
    if not trials:
        raise MoodwaveError(f"{study.name} has those markers only outside its rows' start and end. Widen them.")
    if unmarked_files:
        warn(f"Left out, for having none of those markers: {listing(unmarked_files, 5)}.")
    return replace(study, trials=tuple(trials), is_event_related=True)


def _code_key(code: str) -> str:
    """A key that is equal for all spellings of one code, such as `2` and `2.0`."""
    return spelling_key(marker_code(tidy(code)) or code)


def _trials_at_markers(
    segments: list[tuple[Trial, Segment]],
    markers: list[Marker],
    duration_s: float,
    label_of: dict[str, str],
    trial_s: float | None,
) -> list[Trial]:
    """One file's new trials in order of time. `segments` are its parts in the study, each with the trial it was in."""
    boundaries_s = [marker.t for marker in markers if marker.is_a_stimulus] + [duration_s]
    trials = []
    for parent, within in segments:
        for t, code in markers:
            label = label_of.get(_code_key(code))
            if label is None or not within.start_s <= t < within.end_s:
                continue
            end_s = t + trial_s if trial_s else boundaries_s[bisect_right(boundaries_s, t)]
            end_s = min(end_s, within.end_s, duration_s)
            segment = Segment(within.path, t, end_s, f"{within.path}, the marker at {t:g} s")
            trials.append(Trial(label, parent.subject, parent.session, (segment,)))
    return sorted(trials, key=lambda trial: trial.segments[0].start_s)


def _refuse_absent_codes(study: Study, events: Mapping[str, str], code_counts: Counter[str]) -> None:
    present_keys = set(map(_code_key, code_counts))
    absent = [str(code) for code in events if _code_key(str(code)) not in present_keys]
    if absent:
        counts = [f"{count} of {code}" for code, count in code_counts.most_common()]
        present = listing(counts, 12) or "no markers"
        raise MoodwaveError(f"{study.name} has no marker {listing(absent)}. It has {present}. Correct --events.")


def _blocks_joined(trials: list[Trial]) -> list[Trial]:
    """One file's trials, with each block of one label made a single trial if the labels come in blocks.

    Neighbours in time resemble each other. In a mixed order that says nothing about their labels, but inside a
    block it would give them away.
    """
    label_counts = Counter(trial.label for trial in trials)
    changes = sum(earlier.label != later.label for earlier, later in pairwise(trials))
    # The expected number of changes in a random order, as in the Wald-Wolfowitz runs test.
    changes_if_mixed = len(trials) - sum(count**2 for count in label_counts.values()) / max(1, len(trials))
    if changes > changes_if_mixed / 2:
        return trials
    blocks = []
    for _, group in groupby(trials, lambda trial: (trial.label, trial.subject, trial.session)):
        members = list(group)
        segments = tuple(trial.segments[0] for trial in members)
        blocks.append(replace(members[0], segments=segments))
    return blocks
