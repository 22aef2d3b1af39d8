"""The annotations by which moodwave's files say that samples are not signal. Other tools know them as bad by `BAD_`."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.formats.edf.layout import Annotation
from moodwave_edge.signals.channels import name_key

GAP, NO_CONTACT, PADDING = "BAD_ACQ_SKIP", "BAD_no_contact", "BAD_padding"
"""`@@` and a label after one of the first two names one channel. Padding only completes the last record."""


def is_a_marker(annotation: Annotation) -> bool:
    return annotation.text.partition("@@")[0] not in (GAP, NO_CONTACT, PADDING)


def mask_spans(mask: NDArray[np.bool_], kind: str, labels: Sequence[str]) -> Iterator[tuple[int, int, str]]:
    """The first sample, the end and the text of each stretch of a mask of shape (samples, channels)."""
    everywhere = mask.all(axis=1)
    own = {f"{kind}@@{label}": column & ~everywhere for label, column in zip(labels, mask.T, strict=True)}
    for text, column in ({kind: everywhere} | own).items():
        for first, end in np.flatnonzero(np.diff(column, prepend=False, append=False)).reshape(-1, 2).tolist():
            yield first, end, text


def apply_annotations(
    annotations: Sequence[Annotation],
    samples_uv: NDArray[np.float64],
    labels: Sequence[str],
    rate_hz: float,
    start: int = 0,
) -> tuple[NDArray[np.float64], NDArray[np.bool_] | None]:
    """The samples with their gaps blanked and their padding cut off, and where they had no contact."""
    length, no_contact = len(samples_uv), None
    for t, duration_s, text in annotations:
        kind, _, label = text.partition("@@")
        first, end = (max(0, round(moment * rate_hz) - start) for moment in (t, t + duration_s))
        columns = [index for index, other in enumerate(labels) if not label or name_key(other) == name_key(label)]
        if kind == GAP:
            samples_uv[first:end, columns] = np.nan
        elif kind == NO_CONTACT:
            no_contact = np.zeros(samples_uv.shape, np.bool_) if no_contact is None else no_contact
            no_contact[first:end, columns] = True
        elif kind == PADDING and t > 0:
            length = min(length, first)
    return samples_uv[:length], None if no_contact is None else no_contact[:length]
