"""`moodwave info`"""

import argparse
import json
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from moodwave.commands import flags
from moodwave.readers import read_recording
from moodwave.study import is_study, read_study
from moodwave_edge.channels import listing
from moodwave_edge.model.file import checksum, is_model_file, read_packed, unpack
from moodwave_edge.model.summary import aligned, model_facts, model_lines

Description = tuple[dict[str, Any], dict[str, str]]
"""For a program, and for a person."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a recording, a study or a model")
    flags.add_json_flag(parser)
    flags.add_recording_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    describe = _study if is_study(arguments.file) else _model if is_model_file(arguments.file) else _recording
    facts, lines = describe(arguments)
    print(json.dumps(facts) if arguments.json else aligned(lines))


def _recording(arguments: argparse.Namespace) -> Description:
    recording = flags.open_recording(arguments)
    missing = int(np.isnan(recording.samples_uv).any(axis=1).sum())
    facts = {
        "format": recording.format,
        "channels": list(recording.channels),
        "rate_hz": recording.rate_hz,
        "samples": len(recording.samples_uv),
        "missing_samples": missing,
        "markers": [marker._asdict() for marker in recording.markers],
        "left_out": list(recording.left_out),
    }
    codes = Counter(marker.code for marker in recording.markers)
    lines = {
        "format": recording.format,
        "channels": ", ".join(recording.channels),
        "rate": f"{recording.rate_hz:g} Hz",
        "length": f"{recording.duration_s:g} s, {len(recording.samples_uv):,} samples",
        "gaps": f"{missing:,} samples missing" if missing else "none",
        "markers": listing([f"{count} of {code}" for code, count in sorted(codes.items())], 12) or "none",
        "left out": listing(recording.left_out, 8) or "nothing",
    }
    return facts, lines


def _study(arguments: argparse.Namespace) -> Description:
    study = read_study(arguments.file)
    first = read_recording(study.files[0], channels=arguments.channels, rate_hz=arguments.rate, unit=arguments.unit)
    labels = dict(sorted(Counter(trial.label for trial in study.trials).items()))
    counts = {
        "trials": len(study.trials),
        "subjects": len(study.subjects),
        "sessions": len({(trial.subject, trial.session) for trial in study.trials}),
        "files": len(study.files),
    }
    facts = {"format": "study", **counts, "labels": labels, "channels": list(first.channels), "rate_hz": first.rate_hz}
    lines = {
        "format": "study",
        **{name: str(count) for name, count in counts.items()},
        "labels": ", ".join(f"{label} ({count})" for label, count in labels.items()),
        "channels": f"{', '.join(first.channels)} at {first.rate_hz:g} Hz, in the first file",
    }
    return facts, lines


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
