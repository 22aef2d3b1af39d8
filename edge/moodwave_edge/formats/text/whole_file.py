"""Reads a whole text recording into memory."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.formats.limits import check_size
from moodwave_edge.formats.options import ReadOptions
from moodwave_edge.formats.text.reader import SampleBatch, TextReader
from moodwave_edge.signals.recording import BandLog, Recording


def read(path: Path, options: ReadOptions) -> Recording:
    reader = TextReader(path, options)
    batches, length = _read_batches(reader, path)

    def joined(parts: Sequence[Any], gap_value: float) -> NDArray[Any]:
        """One array from a part for each batch, with `gap_value` in the rows that were lost."""
        if length == sum(map(len, parts)):
            return np.concatenate(parts)
        whole = np.full((length, *parts[0].shape[1:]), gap_value, parts[0].dtype)
        for batch, part in zip(batches, parts, strict=True):
            whole[batch.sample_indices] = part
        return whole

    first = batches[0]
    layout = reader.layout
    band_log = None
    if first.powers is not None:
        estimates = {}
        for name in first.estimates:
            estimates[name] = joined([batch.estimates[name] for batch in batches], np.nan)
        powers = joined([batch.powers for batch in batches], np.nan)
        band_log = BandLog(layout.band_edges_hz, layout.band_unit, powers, estimates)
    no_contact = None
    if first.no_contact is not None:
        no_contact = joined([batch.no_contact for batch in batches], False)
    markers = [marker for batch in batches for marker in batch.markers]
    return Recording(
        channels=reader.channels,
        rate_hz=reader.rate_hz,
        samples_uv=joined([batch.samples_uv for batch in batches], np.nan),
        markers=tuple(sorted(markers, key=lambda marker: marker.t)),
        format=layout.format,
        name=str(path),
        no_contact=no_contact,
        inserted=length - sum(len(batch.sample_indices) for batch in batches),
        band_log=band_log,
        not_a_waveform=reader.not_a_waveform,
        doubt=reader.doubt,
        signals=reader.signals,
        left_out=reader.left_out,
        notes=tuple(layout.notes),
    )


def _read_batches(reader: TextReader, path: Path) -> tuple[list[SampleBatch], int]:
    """All the batches, and the recording's length in samples. A file is refused as soon as it proves too large."""
    batches = []
    length = 0
    for batch in reader.batches():
        batches.append(batch)
        length = int(batch.sample_indices.max(initial=length - 1)) + 1
        bands = 0 if batch.powers is None else batch.powers.shape[2]
        check_size(length * len(reader.channels) * (1 + bands), path)
    return batches, length
