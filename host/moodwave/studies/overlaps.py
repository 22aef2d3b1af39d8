"""The stretches of signal that a study holds twice: fingerprints suggest them, and the samples confirm them."""

import json
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from moodwave import cache
from moodwave.formats import read_waveform
from moodwave.studies.alignments import Alignment, likely_alignments, near_spans
from moodwave.studies.fingerprints import Fingerprint, Span, rows_within
from moodwave.studies.shared_signal import could_be_a_copy, shared_spans
from moodwave_edge.formats.options import ReadOptions
from moodwave_edge.signals.recording import Recording

_RECORDINGS_IN_MEMORY = 2
_MAX_FALSE_LEADS = 4  # for each file. A strong periodic signal suggests a lag for every period
_SAME_TIME_S = 0.01


class FingerprintedFile(NamedTuple):
    path: Path
    digest: str
    options: ReadOptions
    """Those that it was read with."""
    rate_hz: float
    spans: list[Span]
    """Those that trials use."""
    fingerprint: Fingerprint


class Overlap(NamedTuple):
    """One stretch of signal, as it lies in two files or twice in one."""

    paths: tuple[Path, Path]
    spans: tuple[Span, Span]


def find_overlaps(files: Sequence[FingerprintedFile]) -> list[Overlap]:
    """A file is read again only if its fingerprint matches another, and not at all if the result is cached."""
    key = cache.key_of("overlaps", [(file.digest, file.options, file.spans) for file in files])
    if cached := cache.load(key):
        found = json.loads(cached["overlaps"].item())
    else:
        found = list(_confirmed(files))
        cache.save(key, {"overlaps": np.array(json.dumps(found))})
    return [
        Overlap((files[first].path, files[second].path), (tuple(in_first), tuple(in_second)))
        for (first, second), in_first, in_second in found
    ]


def _confirmed(files: Sequence[FingerprintedFile]) -> Iterator[tuple[tuple[int, int], Span, Span]]:
    """Each overlap's files, by their indices, and its span in each."""

    @lru_cache(_RECORDINGS_IN_MEMORY)
    def read(index: int) -> Recording:
        with warnings.catch_warnings(action="ignore"):  # the first reading has given them
            return read_waveform(files[index].path, files[index].options)

    landmarks = [near_spans(file.fingerprint.landmarks, file.spans) for file in files]
    likely = likely_alignments(landmarks, [file.rate_hz for file in files])
    by_pair = defaultdict(list)
    for alignment in [*sorted(likely, key=lambda alignment: -alignment.votes), *_with_equal_digests(files)]:
        by_pair[alignment.files].append(alignment)

    false_leads = Counter[int]()
    for (first, second), alignments in by_pair.items():
        found: list[Alignment] = []
        for alignment in alignments:
            if any(_covers(known, alignment) for known in found):
                continue
            if not alignment.votes:
                if _is_exact_copy(read(first), read(second), alignment):
                    found.append(alignment)
            elif false_leads[second] < _MAX_FALSE_LEADS:
                spans = shared_spans(read(first), read(second), alignment)
                false_leads[second] += not spans
                found += [alignment._replace(span=span) for span in spans]
        yield from (((first, second), known.span, known.in_second(known.span)) for known in found)


def _with_equal_digests(files: Sequence[FingerprintedFile]) -> Iterator[Alignment]:
    """Aligns each span with the first that has its digest. These alignments have no votes."""
    originals: dict[str, tuple[int, Span]] = {}
    for index, file in enumerate(files):
        for span, digest in zip(file.spans, file.fingerprint.digests, strict=True):
            original, original_span = originals.setdefault(digest, (index, span))
            if original != index or abs(span[0] - original_span[0]) > _SAME_TIME_S:
                pace = files[original].rate_hz / file.rate_hz
                yield Alignment((original, index), original_span, span[0] - original_span[0] * pace, pace)


def _is_exact_copy(first: Recording, second: Recording, alignment: Alignment) -> bool:
    one_uv = first.samples_uv[rows_within(first, alignment.span)]
    other_uv = second.samples_uv[rows_within(second, alignment.in_second(alignment.span))]
    rows = min(len(one_uv), len(other_uv))  # the two ends may round differently
    return np.array_equal(one_uv[:rows], other_uv[:rows], equal_nan=True) and could_be_a_copy(first, alignment.span)


def _covers(known: Alignment, other: Alignment) -> bool:
    is_inside = known.span[0] - _SAME_TIME_S <= other.span[0] and other.span[1] <= known.span[1] + _SAME_TIME_S
    return is_inside and abs(known.in_second(other.span)[0] - other.in_second(other.span)[0]) < _SAME_TIME_S
