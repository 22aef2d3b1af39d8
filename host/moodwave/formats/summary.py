"""A recording described for a program or a person."""

from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.signals.gaps import true_runs
from moodwave_edge.signals.recording import Recording, Signal
from moodwave_edge.strings import listing

_MAX_MARKER_CODES = 12
_MAX_LEFT_OUT = 8
_MAX_SIGNALS = 64


def recording_facts(recording: Recording) -> dict[str, Any]:
    sample_count = len(recording.samples_uv) - recording.inserted
    is_missing = _is_missing(recording)
    log = recording.band_log
    signals = [
        {
            "name": signal.name,
            "unit": signal.unit,
            "rate_hz": signal.rate_hz or recording.rate_hz,
            "samples": signal.samples or sample_count,
        }
        for signal in recording.signals
    ]
    return {
        "format": recording.format,
        "channels": list(recording.channels),
        "rate_hz": recording.rate_hz,
        "samples": sample_count,
        "duration_s": recording.duration_s,
        "missing_samples": int(is_missing.sum()),
        "gaps": _gaps_s(is_missing, recording.rate_hz),
        "no_contact": _no_contact_shares(recording),
        "waveform": not recording.not_a_waveform,
        "bands": [*log.edges_hz, *log.estimates] if log else [],
        "markers": [marker._asdict() for marker in recording.markers],
        "left_out": list(recording.left_out),
        "signals": signals,
        "notes": list(recording.notes),
    }


def recording_lines(recording: Recording) -> dict[str, str]:
    """Text by heading. A heading with nothing to say is left out."""
    facts = recording_facts(recording)
    row_noun = "samples" if facts["waveform"] else "rows"
    missing_s = facts["missing_samples"] / recording.rate_hz
    no_contact = [f"{name} for {share:.0%} of the time" for name, share in facts["no_contact"].items()]
    code_counts = Counter(marker.code for marker in recording.markers)
    markers = [f"{count} of {code}" for code, count in code_counts.most_common()]
    lines = {
        "format": recording.format,
        "channels": ", ".join(recording.channels) or "none is named as EEG; pick some, such as --channels F3=1,F4=2",
        "rate": f"{recording.rate_hz:g} Hz",
        "length": f"{recording.duration_s:g} s, {facts['samples']:,} {row_noun}",
        "gaps": f"{len(facts['gaps']):,}, of {missing_s:g} s in all" if facts["gaps"] else "none",
        "no contact": ", ".join(no_contact),
        "waveform": "" if facts["waveform"] else "none, so no waveform recipe can use it",
        "logged": ", ".join(facts["bands"]),
        "markers": listing(markers, _MAX_MARKER_CODES) or "none",
        "left out": listing(recording.left_out, _MAX_LEFT_OUT) if recording.channels else "",
        "note": " ".join(recording.notes),
    }
    # In these files the user may have to pick the channels by number.
    if not recording.channels or recording.format.startswith("biopac"):
        for number, signal in enumerate(recording.signals[:_MAX_SIGNALS], 1):
            lines[f"signal {number}"] = _describe_signal(signal)
    return {heading: text for heading, text in lines.items() if text}


def _is_missing(recording: Recording) -> NDArray[np.bool_]:
    """For each row, whether it lacks any channel of a waveform, or all the powers of a band log."""
    if recording.band_log:
        return np.asarray(np.isnan(recording.band_log.powers).all(axis=(1, 2)))
    return np.asarray(np.isnan(recording.samples_uv).any(axis=1))


def _gaps_s(is_missing: NDArray[np.bool_], rate_hz: float) -> list[dict[str, float]]:
    starts_and_ends_s = true_runs(is_missing) / rate_hz
    return [{"start": start_s, "end": end_s} for start_s, end_s in starts_and_ends_s.tolist()]


def _no_contact_shares(recording: Recording) -> dict[str, float]:
    """The share of the time without contact, for each channel that ever lost it."""
    if recording.no_contact is None:
        return {}
    shares = recording.no_contact.mean(axis=0).tolist()
    return {name: round(share, 4) for name, share in zip(recording.channels, shares, strict=False) if share}


def _describe_signal(signal: Signal) -> str:
    details = []
    if signal.unit:
        details.append(signal.unit)
    if signal.rate_hz:
        details.append(f"{signal.rate_hz:g} Hz")
    if signal.samples:
        details.append(f"{signal.samples:,} samples")
    parts = [signal.name, ", ".join(details)]
    return ": ".join(part for part in parts if part)
