"""The annotations by which moodwave's files mark samples that are not signal. MNE knows them as bad by `BAD_`."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.signals.channels import name_key
from moodwave_edge.signals.gaps import true_runs

GAP = "BAD_ACQ_SKIP"
NO_CONTACT = "BAD_no_contact"
PADDING = "BAD_padding"
"""Marks the samples that only fill up the last record."""
_CHANNEL_SEPARATOR = "@@"
"""As in EDF+, `BAD_no_contact@@Fp1` is about that one channel."""


class Annotation(NamedTuple):
    t: float
    duration_s: float
    text: str


class Span(NamedTuple):
    """The samples from `start` up to `end`, and the text to annotate them with."""

    start: int
    end: int
    text: str


def is_a_marker(annotation: Annotation) -> bool:
    """Whether an annotation is an event, and not one of the three kinds of bad samples."""
    kind = annotation.text.partition(_CHANNEL_SEPARATOR)[0]
    return kind not in (GAP, NO_CONTACT, PADDING)


def mask_spans(mask: NDArray[np.bool_], kind: str, labels: Sequence[str]) -> Iterator[Span]:
    """A span for each run of True in a mask of shape (samples, channels).

    The runs that cover all channels come first, and then each channel's own.
    """
    in_all_channels = mask.all(axis=1)
    masks_by_text = {kind: in_all_channels}
    for label, column in zip(labels, mask.T, strict=True):
        masks_by_text[f"{kind}{_CHANNEL_SEPARATOR}{label}"] = column & ~in_all_channels
    for text, column in masks_by_text.items():
        for start, end in true_runs(np.asarray(column)).tolist():
            yield Span(start, end, text)


def apply_annotations(
    annotations: Sequence[Annotation],
    samples_uv: NDArray[np.float64],
    labels: Sequence[str],
    rate_hz: float,
    first_sample: int = 0,
) -> tuple[NDArray[np.float64], NDArray[np.bool_] | None]:
    """Set the gaps to NaN in place. Return the samples without their padding, and the mask of lost contact if any.

    `samples_uv` has shape (samples, channels), and begins at the file's sample `first_sample`.
    """
    length = len(samples_uv)
    no_contact = None
    for t, duration_s, text in annotations:
        kind, _, label = text.partition(_CHANNEL_SEPARATOR)
        start = max(0, round(t * rate_hz) - first_sample)
        end = max(0, round((t + duration_s) * rate_hz) - first_sample)
        columns = [index for index, other in enumerate(labels) if not label or name_key(other) == name_key(label)]
        if kind == GAP:
            samples_uv[start:end, columns] = np.nan
        elif kind == NO_CONTACT:
            if no_contact is None:
                no_contact = np.zeros(samples_uv.shape, np.bool_)
            no_contact[start:end, columns] = True
        elif kind == PADDING and t > 0:
            length = min(length, start)
    if no_contact is not None:
        no_contact = no_contact[:length]
    return samples_uv[:length], no_contact
