"""Takes the copies out of a study. Signal that two trials share would be trained on while it is held out."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

from moodwave.studies.fingerprints import Span
from moodwave.studies.overlaps import Overlap
from moodwave.studies.study import Segment, Study
from moodwave_edge.errors import MoodwaveError

_EPOCH_S = 1.0  # an event uses about this much signal, however soon the next one comes
_MAX_EPOCH_S = 4.0
_SAME_EVENT_S = 0.1
_TOUCHING_S = 0.5  # the ends of an overlap are known no better
_MIN_REMAINDER_S = 2.0


class _Use(NamedTuple):
    """A segment of a trial. Of two that share signal, the one that sorts first is kept."""

    is_unwanted: bool
    trial: int
    place: int
    """Among the trial's segments."""
    label: str
    segment: Segment
    span: Span


class _Sharing(NamedTuple):
    original: _Use
    copy: _Use
    in_original: Span
    in_copy: Span

    @property
    def starts_together(self) -> bool:
        since_starts_s = (self.in_original[0] - self.original.span[0], self.in_copy[0] - self.copy.span[0])
        return abs(since_starts_s[0] - since_starts_s[1]) <= _SAME_EVENT_S


class _UsesOfFile:
    """Finds those within a span by bisection, as a file may have thousands of events."""

    def __init__(self, uses: Iterable[_Use]) -> None:
        self._uses = sorted(uses, key=lambda use: use.span)
        self._starts_s = [use.span[0] for use in self._uses]
        self._latest_ends_s = list(accumulate((use.span[1] for use in self._uses), max))

    def within(self, span: Span) -> Iterator[tuple[_Use, Span]]:
        """Each with its part of the span."""
        for use in self._uses[bisect_right(self._latest_ends_s, span[0]) : bisect_left(self._starts_s, span[1])]:
            part = (max(span[0], use.span[0]), min(span[1], use.span[1]))
            if _length_s(part) > min(_TOUCHING_S, _length_s(use.span) / 2):
                yield use, part


def span_used(segment: Segment, is_event_related: bool) -> Span:
    return segment.start_s, max(segment.end_s, segment.start_s + _EPOCH_S * is_event_related)


def without_copies(
    study: Study, overlaps: Sequence[Overlap], durations_s: Mapping[Path, float], unwanted: Collection[Path] = ()
) -> tuple[Study, str | None]:
    """The study with each stretch of signal in one trial, and a warning if that changed it.

    The trial that is listed first keeps the signal, unless its file is among the `unwanted`.
    """
    by_copy: dict[_Use, list[_Sharing]] = defaultdict(list)
    for sharing in _sharings(study, overlaps, durations_s, unwanted):
        by_copy[sharing.copy].append(sharing)
    if not by_copy:
        return study, None

    kept = [[[segment] for segment in trial.segments] for trial in study.trials]
    joins: dict[int, int] = {}
    for copy, sharings in sorted(by_copy.items()):
        _refuse_other_labels(sharings, study.is_event_related)
        # A part of an event would not start at its marker.
        kept[copy.trial][copy.place] = [] if study.is_event_related else _remainders(copy, sharings)
        for original in sorted(sharing.original for sharing in sharings):
            if _kind(study, original.trial) == _kind(study, copy.trial):
                _join(joins, copy.trial, original.trial)
                break

    segments: dict[int, list[Segment]] = defaultdict(list)
    for index, by_place in enumerate(kept):
        segments[_joined_to(joins, index)] += [segment for remainders in by_place for segment in remainders]
    trials = tuple(replace(study.trials[i], segments=tuple(segments[i])) for i in sorted(segments) if segments[i])
    return replace(study, trials=trials), _warning(study, by_copy, len(trials))


def _sharings(
    study: Study, overlaps: Sequence[Overlap], durations_s: Mapping[Path, float], unwanted: Collection[Path]
) -> Iterator[_Sharing]:
    by_file = defaultdict(list)
    for index, trial in enumerate(study.trials):
        for place, segment in enumerate(trial.segments):
            start_s, end_s = span_used(segment, study.is_event_related)
            span = (start_s, min(end_s, durations_s[segment.path]))
            by_file[segment.path].append(_Use(segment.path in unwanted, index, place, trial.label, segment, span))
    uses = {path: _UsesOfFile(of_file) for path, of_file in by_file.items()}

    for (first, second), (in_first, in_second) in overlaps:
        for one, part in uses[first].within(in_first):
            for other, in_other in uses[second].within(_carried(part, in_first, in_second)):
                in_one = _carried(in_other, in_second, in_first)
                if one < other:
                    yield _Sharing(one, other, in_one, in_other)
                elif other < one:
                    yield _Sharing(other, one, in_other, in_one)


def _carried(part: Span, source: Span, target: Span) -> Span:
    """Where a part of `source` lies in `target`."""
    pace = _length_s(target) / _length_s(source)
    return target[0] + (part[0] - source[0]) * pace, target[0] + (part[1] - source[0]) * pace


def _length_s(span: Span) -> float:
    return span[1] - span[0]


def _refuse_other_labels(sharings: list[_Sharing], is_event_related: bool) -> None:
    """`sharings` are those of one copy."""
    if is_event_related:
        # An epoch may run on into events with other labels, so it is judged by the event at the same moment.
        same_events = [sharing for sharing in sharings if sharing.starts_together]
        if any(sharing.original.label == sharing.copy.label for sharing in same_events):
            return
        sharings = same_events or [sharing for sharing in sharings if _length_s(sharing.in_copy) > _MAX_EPOCH_S]
    for original, copy, in_original, in_copy in sharings:
        if original.label != copy.label:
            raise MoodwaveError(
                f"{copy.segment.origin}: {_stretch(copy, in_copy)} holds the same signal as "
                f"{_stretch(original, in_original)}, but is labelled {copy.label!r} and not {original.label!r}. "
                "Correct the label that is wrong, or remove one of the two from the study."
            )


def _stretch(use: _Use, span: Span) -> str:
    """With the file's folder, which may be all that tells a copy from its original."""
    start_s, end_s = (abs(round(t, 1)) for t in span)
    return f"{Path(*use.segment.path.parts[-2:])} from {start_s:g} to {end_s:g} s"


def _remainders(copy: _Use, sharings: list[_Sharing]) -> list[Segment]:
    start_s, last_s = copy.span
    remainders = []
    for cut_start_s, cut_end_s in [*sorted(sharing.in_copy for sharing in sharings), (last_s, last_s)]:
        if cut_start_s - start_s >= _MIN_REMAINDER_S:
            remainders.append(replace(copy.segment, start_s=start_s, end_s=cut_start_s))
        start_s = max(start_s, cut_end_s)
    return remainders


def _kind(study: Study, index: int) -> tuple[str, str, str]:
    trial = study.trials[index]
    return trial.label, trial.subject, trial.session


def _join(joins: dict[int, int], copy: int, original: int) -> None:
    """What remains of a copy continues the original's recording, so it is no new evidence."""
    if copy not in joins and _joined_to(joins, original) != copy:
        joins[copy] = _joined_to(joins, original)


def _joined_to(joins: Mapping[int, int], trial: int) -> int:
    while trial in joins:
        trial = joins[trial]
    return trial


def _warning(study: Study, by_copy: Mapping[_Use, list[_Sharing]], trials_left: int) -> str:
    original, copy, in_original, in_copy = min(by_copy[min(by_copy)])
    others = len({use.trial for use in by_copy}) - 1
    more = {0: "", 1: ", and 1 more trial repeats another"}.get(others, f", and {others} more trials repeat others")
    return (
        f"{_stretch(copy, in_copy)} is a copy of {_stretch(original, in_original)}{more}. "
        f"Each signal is used once, which leaves {trials_left} of {len(study.trials)} trials."
    )
