"""Choosing the part of a recording to analyse."""

from dataclasses import replace

from moodwave_edge.errors import MoodwaveError
from moodwave_edge.signals.recording import Recording


def crop(recording: Recording, start_s: float, duration_s: float) -> Recording:
    """The samples, contact and band log from `start_s` on, and at least one row. Markers keep their old times."""
    if start_s >= recording.duration_s:
        raise MoodwaveError(f"{recording.name} is {recording.duration_s:g} s long. Choose an earlier --start.")
    first_row = int(start_s * recording.rate_hz)
    row_count = max(1, round(duration_s * recording.rate_hz))
    rows = slice(first_row, first_row + row_count)

    no_contact = None if recording.no_contact is None else recording.no_contact[rows]
    log = recording.band_log
    if log:
        estimates = {name: values[rows] for name, values in log.estimates.items()}
        log = replace(log, powers=log.powers[rows], estimates=estimates)
    return replace(recording, samples_uv=recording.samples_uv[rows], no_contact=no_contact, band_log=log)
