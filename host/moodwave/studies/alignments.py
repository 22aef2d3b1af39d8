"""Where two recordings may hold the same signal: landmarks with equal hashes vote for a pair of files and a lag.

The landmarks are sorted once and each casts a few votes at most, so no file is compared with every other.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from moodwave.studies.fingerprints import Span

_VOTES_PER_LANDMARK = 3  # many copies of one file are then linked in a chain, and a common hash costs no more
_SAME_LAG_S = 0.0015
_SAME_MOMENT_S = 0.5  # within one file, a shorter lag is one wave reaching neighbouring electrodes
_MIN_VOTES = 3
_MIN_SPREAD_S = 0.4  # closer landmarks share most of their bits, so one chance match would bring the others
_SEARCH_S_PER_VOTE = 10
_NEAR_A_TRIAL_S = 2
_CHANNEL_PAIRS = 3
_VOTE = np.dtype(
    [
        ("files", np.int64, 2),
        ("channels", np.uint16, 2),
        ("t", np.float64),  # in the first file
        ("lag_s", np.float64),
    ]
)


class Alignment(NamedTuple):
    """The moment `t` of the first file is `t * pace + lag_s` in the second, which may be the same file."""

    files: tuple[int, int]
    span: Span
    """In the first file."""
    lag_s: float
    pace: float = 1.0
    """Not 1 if the files have the same samples but disagree slightly about their rate."""
    channels: tuple[tuple[int, int], ...] = ()
    """The pairs of columns that had the most votes."""
    votes: int = 0

    def in_second(self, span: Span) -> Span:
        return span[0] * self.pace + self.lag_s, span[1] * self.pace + self.lag_s

    def in_first(self, span: Span) -> Span:
        return (span[0] - self.lag_s) / self.pace, (span[1] - self.lag_s) / self.pace


def near_spans(landmarks: NDArray[np.void], spans: Sequence[Span]) -> NDArray[np.void]:
    """Only the signal that trials use can leak. What surrounds it helps to find a brief trial."""
    starts_s, ends_s = np.sort(np.array(spans), axis=0).T
    begun = np.searchsorted(starts_s - _NEAR_A_TRIAL_S, landmarks["t"])
    ended = np.searchsorted(ends_s + _NEAR_A_TRIAL_S, landmarks["t"])
    return landmarks[begun > ended]


def likely_alignments(landmarks: Sequence[NDArray[np.void]], rates_hz: Sequence[float]) -> list[Alignment]:
    """Both arguments have an item for each file."""
    votes = _votes(landmarks)
    votes = votes[np.lexsort((votes["lag_s"], votes["files"][:, 1], votes["files"][:, 0]))]
    is_another = np.diff(votes["files"], axis=0).any(axis=1) | (np.diff(votes["lag_s"]) > _SAME_LAG_S)
    return [
        _alignment(run, rates_hz)
        for at_one_lag in _large_groups(votes, is_another)
        for run in _dense_runs(at_one_lag)
        if np.ptp(run["t"]) >= _MIN_SPREAD_S
    ]


def _votes(by_file: Sequence[NDArray[np.void]]) -> NDArray[np.void]:
    """Pairs each landmark with the next few that have its hash."""
    landmarks = np.concatenate(by_file)
    file_of = np.repeat(np.arange(len(by_file), dtype=np.int32), [len(of_file) for of_file in by_file])
    order = np.argsort(landmarks["hash"], kind="stable")
    hashes = landmarks["hash"][order]

    places = []
    for step in range(1, _VOTES_PER_LANDMARK + 1):
        equal = np.flatnonzero(hashes[:-step] == hashes[step:])
        places.append(np.column_stack([order[equal], order[equal + step]]))
    pairs = np.concatenate(places)

    # Within one file, the earlier moment comes first.
    is_one_file = file_of[pairs[:, 0]] == file_of[pairs[:, 1]]
    lags_s = np.diff(landmarks["t"][pairs]).ravel()
    pairs = np.where((is_one_file & (lags_s < 0))[:, np.newaxis], pairs[:, ::-1], pairs)
    pairs = pairs[~is_one_file | (np.abs(lags_s) > _SAME_MOMENT_S)]

    votes = np.empty(len(pairs), _VOTE)
    votes["files"] = file_of[pairs]
    votes["channels"] = landmarks["channel"][pairs]
    votes["t"] = landmarks["t"][pairs[:, 0]]
    votes["lag_s"] = landmarks["t"][pairs[:, 1]] - votes["t"]
    return votes


def _large_groups(votes: NDArray[np.void], is_another: NDArray[np.bool_]) -> Iterator[NDArray[np.void]]:
    """`is_another` says, of each vote after the first, whether it starts a group."""
    edges = np.concatenate([[0], np.flatnonzero(is_another) + 1, [len(votes)]])
    for group in np.flatnonzero(np.diff(edges) >= _MIN_VOTES):
        yield votes[edges[group] : edges[group + 1]]


def _dense_runs(votes: NDArray[np.void]) -> Iterator[NDArray[np.void]]:
    """Splits scattered votes, so that the signal to be compared stays in proportion to their number."""
    votes = votes[np.argsort(votes["t"])]
    is_scattered = np.ptp(votes["t"]) > _SEARCH_S_PER_VOTE * len(votes)
    return _large_groups(votes, is_scattered & (np.diff(votes["t"]) > _SEARCH_S_PER_VOTE))


def _alignment(votes: NDArray[np.void], rates_hz: Sequence[float]) -> Alignment:
    first, second = votes["files"][0].tolist()

    def lags_s(pace: float) -> NDArray[np.float64]:
        return np.asarray(votes["lag_s"] + votes["t"] * (1 - pace))

    # A resampled copy keeps the times, and a copy with another stated rate keeps the samples.
    pace = min(1.0, rates_hz[first] / rates_hz[second], key=lambda pace: float(lags_s(pace).std()))

    # The copy may go on beyond the votes, through a gap or a flat line.
    start_s, end_s = votes["t"][[0, -1]].tolist()
    margin_s = max(_SEARCH_S_PER_VOTE, end_s - start_s)
    channels = Counter((one, other) for one, other in votes["channels"].tolist()).most_common(_CHANNEL_PAIRS)
    return Alignment(
        (first, second),
        (start_s - margin_s, end_s + margin_s),
        float(np.median(lags_s(pace))),
        pace,
        tuple(pair for pair, _ in channels),
        len(votes),
    )
