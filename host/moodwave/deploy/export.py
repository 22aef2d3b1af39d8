"""Exports a model as a C project: chooses how its classifier is evaluated, and writes the folder."""

import secrets
import shutil
from pathlib import Path
from typing import NamedTuple

from moodwave.deploy.c_project import project_files
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.model.file import load_model
from moodwave_edge.model.model import Model

EVALUATORS = ("m2cgen", "table")
"""A classifier runs either as the C code that m2cgen wrote for it, or from its tables in the engine's own kernel."""

_FILE_LIST = "extras/exported.txt"


class ExportSummary(NamedTuple):
    channels: tuple[str, ...]
    rate_hz: float
    """The rate at which the project takes samples."""
    evaluator: str


def export_project(model_path: Path, folder: Path, rate_hz: float | None, evaluator: str | None) -> ExportSummary:
    """`folder` is new, empty, or an earlier export. A rate or an evaluator of None takes the model's default."""
    model = load_model(model_path)
    rate_hz = rate_hz or model.rate_hz
    evaluator = evaluator or _default_evaluator(model)
    as_code = evaluator == "m2cgen"
    if as_code and not model.code:
        raise MoodwaveError(f"{model_path} has no m2cgen code, being kNN or very large. Pass --evaluator table.")
    _write_folder(project_files(model, rate_hz, as_code=as_code), folder)
    return ExportSummary(model.channels, rate_hz, evaluator)


def _default_evaluator(model: Model) -> str:
    """A size budget was met by the model's tables, and says nothing of the size of its code."""
    has_size_budget = bool(model.recipe.get("max_kb"))
    return "m2cgen" if model.code and not has_size_budget else "table"


def _write_folder(files: dict[str, str], folder: Path) -> None:
    """Everything is written to a draft beside the folder first, so that a full disk leaves the folder as it was."""
    earlier_names = _names_of_earlier_export(folder)
    if not earlier_names and _is_occupied(folder):
        raise MoodwaveError(f"{folder} holds other things, and is left alone. Name a new or empty folder.")

    file_list = "".join(f"{name}\n" for name in files)
    contents = files | {_FILE_LIST: file_list}
    draft = folder.resolve().with_name(f".moodwave-{secrets.token_hex(6)}")
    try:
        for name, text in contents.items():
            (draft / name).parent.mkdir(parents=True, exist_ok=True)
            (draft / name).write_text(text, encoding="utf-8")
        if not folder.exists():
            draft.rename(folder)
            return
        # The files are moved one by one, so that those the user has added to the folder stay.
        for name in contents:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.move(draft / name, folder / name)
        _remove_sources(folder, earlier_names - set(files))
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _names_of_earlier_export(folder: Path) -> set[str]:
    file_list = folder / _FILE_LIST
    return set(file_list.read_text().splitlines()) if file_list.is_file() else set()


def _is_occupied(path: Path) -> bool:
    return any(path.iterdir()) if path.is_dir() else path.exists()


def _remove_sources(folder: Path, names: set[str]) -> None:
    """The Makefile builds all of src/, so an earlier model's kernels must go."""
    for name in names:
        # The names come from a file that anyone may have edited.
        if name.startswith("src/") and ".." not in name:
            (folder / name).unlink(missing_ok=True)
