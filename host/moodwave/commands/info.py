"""`moodwave info`"""

import argparse
import json
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from moodwave.commands import flags
from moodwave.formats import read_file
from moodwave.formats.summary import recording_facts, recording_lines
from moodwave.studies import is_study
from moodwave.studies.summary import study_facts, study_lines
from moodwave_edge.commands.flags import read_options
from moodwave_edge.console import aligned
from moodwave_edge.errors import warn
from moodwave_edge.model.file import checksum, is_model_file, read_packed, unpack
from moodwave_edge.model.summary import model_facts, model_lines
from moodwave_edge.signals.recording import Recording


class _Description(NamedTuple):
    facts: dict[str, Any]
    """For --json."""
    lines: dict[str, str]
    """For a person."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a recording, a study or a model")
    flags.add_json_flag(parser)
    flags.add_study_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.events or arguments.target or is_study(arguments.file):
        description = _describe_study(arguments)
    elif is_model_file(arguments.file):
        description = _describe_model(arguments.file)
    else:
        description = _describe_recording(arguments)
    print(json.dumps(description.facts) if arguments.json else aligned(description.lines))


def _describe_recording(arguments: argparse.Namespace) -> _Description:
    recording = _open_even_without_eeg(arguments.file, arguments)
    return _Description(recording_facts(recording), recording_lines(recording))


def _describe_study(arguments: argparse.Namespace) -> _Description:
    study = flags.open_study(arguments)
    first_recording = _open_even_without_eeg(study.files[0], arguments)
    return _Description(study_facts(study, first_recording), study_lines(study, first_recording))


def _describe_model(path: Path) -> _Description:
    packed = read_packed(path)
    model = unpack(packed, str(path))
    facts = {"format": "mwm", "model": checksum(packed), **model_facts(model), "libraries": model.libraries}
    code = "tables only" if model.code is None else f"{len(model.code) / 1000:,.0f} kB of C from m2cgen"
    lines = {"format": "model", "checksum": checksum(packed), **model_lines(model), "code": code}
    return _Description(facts, lines)


def _open_even_without_eeg(path: Path, arguments: argparse.Namespace) -> Recording:
    options = replace(read_options(arguments), allow_no_eeg=True)
    recording = read_file(path, options)
    if recording.doubt:
        warn(recording.doubt)
    return recording
