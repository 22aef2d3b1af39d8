"""`moodwave export`"""

import argparse
import secrets
import shutil
from pathlib import Path

from moodwave.deploy.c_project import project_files
from moodwave_edge.commands.flags import number
from moodwave_edge.console import aligned
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.formats.limits import HIGHEST_RATE_HZ
from moodwave_edge.model.file import load_model

_LIST = "extras/exported.txt"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", type=Path, metavar="M.mwm")
    parser.add_argument("--to", type=Path, required=True, metavar="DIR", help="new, empty, or an earlier export")
    parser.add_argument(
        "--rate", type=number(1, HIGHEST_RATE_HZ), metavar="HZ", help="the board's (default: the model's)"
    )
    parser.add_argument(
        "--evaluator", choices=("m2cgen", "table"), help="default: m2cgen, unless the model was trained with --max-kb"
    )


def run(arguments: argparse.Namespace) -> None:
    model = load_model(arguments.model)
    evaluator = arguments.evaluator or ("m2cgen" if model.code and not model.recipe.get("max_kb") else "table")
    if evaluator == "m2cgen" and not model.code:
        raise MoodwaveError(f"{arguments.model} has no m2cgen code, being kNN or very large. Pass --evaluator table.")
    rate_hz = arguments.rate or model.rate_hz
    _write(project_files(model, rate_hz, as_code=evaluator == "m2cgen"), arguments.to)
    lines = {
        "project": str(arguments.to),
        "takes": f"{', '.join(model.channels)} at {rate_hz:g} Hz",
        "evaluator": evaluator,
    }
    print(aligned(lines | {"next": "`make check` there replays the test vectors, and reports flash and RAM"}))


def _write(files: dict[str, str], folder: Path) -> None:
    """All is written aside first. Of an earlier export, only the files that it listed are replaced."""
    earlier = (folder / _LIST).read_text().splitlines() if (folder / _LIST).is_file() else []
    if folder.exists() and not earlier and (not folder.is_dir() or any(folder.iterdir())):
        raise MoodwaveError(f"{folder} holds other things, and is left alone. Name a new or empty folder.")
    draft = folder.resolve().with_name(f".moodwave-{secrets.token_hex(6)}")
    try:
        for name, text in (files | {_LIST: "\n".join([*files, ""])}).items():
            (draft / name).parent.mkdir(parents=True, exist_ok=True)
            (draft / name).write_text(text, encoding="utf-8")
        if not folder.exists():
            draft.rename(folder)
            return
        for name in [*files, _LIST]:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.move(draft / name, folder / name)
        for name in set(earlier) - set(files):
            if name.startswith("src/") and ".." not in name:
                (folder / name).unlink(missing_ok=True)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
