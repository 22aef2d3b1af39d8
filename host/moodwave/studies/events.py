"""Trials from markers."""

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
from moodwave_edge.strings import listing, tidy


def by_events(study: Study, events: Mapping[str, str], trial_s: float | None, options: ReadOptions) -> Study:
    """Each listed marker inside the study's stretches starts a trial. It lasts `trial_s`, or until the next marker."""
    spell = Spellings()
    label_of = {_key(str(code)): spell(label) for code, label in events.items()}
    if not all(label_of.values()):
        raise MoodwaveError("--events gives a marker no label. Write each as CODE=LABEL, such as 1=house,2=face.")
    by_file: dict[Path, list[tuple[Trial, Segment]]] = defaultdict(list)
    for trial in study.trials:
        for segment in trial.segments:
            by_file[segment.path].append((trial, segment))

    trials, seen, unmarked = [], Counter[str](), []
    for path, rows in by_file.items():
        recording = read_file(path, options)
        markers = [marker for marker in recording.markers if 0 <= marker.t < recording.duration_s]
        seen.update(marker.code for marker in markers)
        ends = [marker.t for marker in markers if marker.is_a_stimulus] + [recording.duration_s]
        found = []
        for row, within in rows:
            for t, code in markers:
                if _key(code) in label_of and within.start_s <= t < within.end_s:
                    end_s = min(t + trial_s if trial_s else ends[bisect_right(ends, t)], within.end_s, ends[-1])
                    segment = Segment(path, t, end_s, f"{path}, the marker at {t:g} s")
                    found.append(Trial(label_of[_key(code)], row.subject, row.session, (segment,)))
        trials += _blocks_joined(sorted(found, key=lambda trial: trial.segments[0].start_s))
        unmarked += [path.name] * (not found)

    if absent := [str(code) for code in events if _key(str(code)) not in set(map(_key, seen))]:
        there = listing([f"{count} of {code}" for code, count in seen.most_common()], 12) or "no markers"
        raise MoodwaveError(f"{study.name} has no marker {listing(absent)}. It has {there}. Correct --events.")
    if not trials:
        raise MoodwaveError(f"{study.name} has those markers only outside its rows' start and end. Widen them.")
    if unmarked:
        warn(f"Left out, for having none of those markers: {listing(unmarked, 5)}.")
    return replace(study, trials=tuple(trials), is_event_related=True)


def _key(code: str) -> str:
    return spelling_key(marker_code(tidy(code)) or code)


def _blocks_joined(trials: list[Trial]) -> list[Trial]:
    """Where a file's labels come in blocks, each block is one trial.

    Neighbours in time resemble each other. In a mixed order that says nothing about their labels, but inside a
    block it would give them away.
    """
    counts = Counter(trial.label for trial in trials)
    changes = sum(one.label != other.label for one, other in pairwise(trials))
    changes_if_mixed = len(trials) - sum(count**2 for count in counts.values()) / max(1, len(trials))
    if changes > changes_if_mixed / 2:
        return trials
    runs = (list(run) for _, run in groupby(trials, lambda trial: (trial.label, trial.subject, trial.session)))
    return [replace(run[0], segments=tuple(trial.segments[0] for trial in run)) for run in runs]
