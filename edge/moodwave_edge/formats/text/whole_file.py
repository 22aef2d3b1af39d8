"""A whole text recording, in memory."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.formats.limits import check_size
from moodwave_edge.formats.options import ReadOptions
from moodwave_edge.formats.text.reader import TextReader
from moodwave_edge.signals.recording import BandLog, Recording


def read(path: Path, options: ReadOptions) -> Recording:
    table, pieces, length = TextReader(path, options), [], 0
    for piece in table.pieces():
        pieces.append(piece)
        length = int(piece.places.max(initial=length - 1)) + 1
        bands = 0 if piece.powers is None else piece.powers.shape[2]
        check_size(length * len(table.channels) * (1 + bands), path)

    def joined(parts: Sequence[Any], in_gaps: float) -> NDArray[Any]:
        if length == sum(map(len, parts)):
            return np.concatenate(parts)
        whole = np.full((length, *parts[0].shape[1:]), in_gaps, parts[0].dtype)
        for piece, part in zip(pieces, parts, strict=True):
            whole[piece.places] = part
        return whole

    first, layout, band_log = pieces[0], table.layout, None
    if first.powers is not None:
        estimates = {name: joined([piece.estimates[name] for piece in pieces], np.nan) for name in first.estimates}
        powers = joined([piece.powers for piece in pieces], np.nan)
        band_log = BandLog(layout.band_edges_hz, layout.band_unit, powers, estimates)
    return Recording(
        channels=table.channels,
        rate_hz=table.rate_hz,
        samples_uv=joined([piece.samples_uv for piece in pieces], np.nan),
        markers=tuple(sorted((marker for piece in pieces for marker in piece.markers), key=lambda marker: marker.t)),
        format=layout.format,
        name=str(path),
        no_contact=None if first.no_contact is None else joined([piece.no_contact for piece in pieces], False),
        inserted=length - sum(len(piece.places) for piece in pieces),
        band_log=band_log,
        not_a_waveform=table.not_a_waveform,
        doubt=table.doubt,
        signals=table.signals,
        left_out=table.left_out,
        notes=tuple(layout.notes),
    )
