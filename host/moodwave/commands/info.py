"""`moodwave info`"""

import argparse
import json
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from moodwave.commands import flags
from moodwave.formats import read_file
from moodwave.studies import is_study
from moodwave_edge.commands.flags import read_options
from moodwave_edge.console import aligned
from moodwave_edge.errors import warn
from moodwave_edge.model.file import checksum, is_model_file, read_packed, unpack
from moodwave_edge.model.summary import model_facts, model_lines
from moodwave_edge.signals.recording import Recording, Signal
from moodwave_edge.strings import listing

Description = tuple[dict[str, Any], dict[str, str]]
"""For a program, and for a person."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a recording, a study or a model")
    flags.add_json_flag(parser)
    flags.add_study_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    as_study = arguments.events or arguments.target or is_study(arguments.file)
    facts, lines = (_study if as_study else _model if is_model_file(arguments.file) else _recording)(arguments)
    print(json.dumps(facts) if arguments.json else aligned(lines))


def _open(path: Path, arguments: argparse.Namespace) -> Recording:
    recording = read_file(path, replace(read_options(arguments), allow_no_eeg=True))
    if recording.doubt:
        warn(recording.doubt)
    return recording


def _recording(arguments: argparse.Namespace) -> Description:
    recording = _open(arguments.file, arguments)
    log, count = recording.band_log, len(recording.samples_uv) - recording.inserted
    is_missing = np.isnan(log.powers).all(axis=(1, 2)) if log else np.isnan(recording.samples_uv).any(axis=1)
    missing, rows = int(is_missing.sum()), "rows" if recording.not_a_waveform else "samples"
    edges = np.flatnonzero(np.diff(is_missing, prepend=False, append=False)).reshape(-1, 2)
    gaps = [{"start": start, "end": end} for start, end in (edges / recording.rate_hz).tolist()]
    shares = [] if recording.no_contact is None else recording.no_contact.mean(axis=0).tolist()
    no_contact = {name: round(share, 4) for name, share in zip(recording.channels, shares, strict=False) if share}
    facts = {
        "format": recording.format,
        "channels": list(recording.channels),
        "rate_hz": recording.rate_hz,
        "samples": count,
        "duration_s": recording.duration_s,
        "missing_samples": missing,
        "gaps": gaps,
        "no_contact": no_contact,
        "waveform": not recording.not_a_waveform,
        "bands": [*log.edges_hz, *log.estimates] if log else [],
        "markers": [marker._asdict() for marker in recording.markers],
        "left_out": list(recording.left_out),
        "signals": [
            {"name": name, "unit": unit, "rate_hz": rate_hz or recording.rate_hz, "samples": samples or count}
            for name, unit, rate_hz, samples, *_ in recording.signals
        ],
        "notes": list(recording.notes),
    }
    codes = Counter(marker.code for marker in recording.markers)
    lines = {
        "format": recording.format,
        "channels": ", ".join(recording.channels) or "none is named as EEG; pick some, such as --channels F3=1,F4=2",
        "rate": f"{recording.rate_hz:g} Hz",
        "length": f"{recording.duration_s:g} s, {count:,} {rows}",
        "gaps": f"{len(gaps):,}, of {missing / recording.rate_hz:g} s in all" if missing else "none",
        "no contact": ", ".join(f"{name} for {share:.0%} of the time" for name, share in no_contact.items()),
        "waveform": "none, so no waveform recipe can use it" if recording.not_a_waveform else "",
        "logged": ", ".join([*log.edges_hz, *log.estimates]) if log else "",
        "markers": listing([f"{count} of {code}" for code, count in codes.most_common()], 12) or "none",
        "left out": listing(recording.left_out, 8) if recording.channels else "",
        "note": " ".join(recording.notes),
    }
    if not recording.channels or recording.format.startswith("biopac"):
        lines |= {f"signal {number}": _about(signal) for number, signal in enumerate(recording.signals[:64], 1)}
    return facts, {name: text for name, text in lines.items() if text}


def _about(signal: Signal) -> str:
    details = [
        signal.unit,
        signal.rate_hz and f"{signal.rate_hz:g} Hz",
        signal.samples and f"{signal.samples:,} samples",
    ]
    return ": ".join(filter(None, [signal.name, ", ".join(detail for detail in details if detail)]))


def _study(arguments: argparse.Namespace) -> Description:
    study = flags.open_study(arguments)
    first = _open(study.files[0], arguments)
    labels = dict(sorted(Counter(trial.label for trial in study.trials).items()))
    counts = {
        "trials": len(study.trials),
        "subjects": len(study.subjects),
        "sessions": len({(trial.subject, trial.session) for trial in study.trials}),
        "files": len(study.files),
    }
    facts = {"format": "study", "layout": study.format, **counts, "labels": labels}
    lines = {
        "format": f"study ({study.format})",
        **{name: str(count) for name, count in counts.items()},
        "labels": ", ".join(f"{label} ({count})" for label, count in labels.items()),
        "channels": f"{', '.join(first.channels) or 'none named as EEG'} at {first.rate_hz:g} Hz, in the first file",
    }
    return facts | {"channels": list(first.channels), "rate_hz": first.rate_hz}, lines


def _model(arguments: argparse.Namespace) -> Description:
    packed = read_packed(arguments.file)
    model = unpack(packed, str(arguments.file))
    facts = {"format": "mwm", "model": checksum(packed), **model_facts(model), "libraries": model.libraries}
    lines = {
        "format": "model",
        "checksum": checksum(packed),
        **model_lines(model),
        "code": "tables only" if model.code is None else f"{len(model.code) / 1000:,.0f} kB of C from m2cgen",
    }
    return facts, lines
