"""The device's model store.

    state.json                 names the current entry, and is replaced in one step
    entries/NAME/model.mwm
    entries/NAME/model.so      m2cgen's code, if it was compiled

An entry is whole, checked and on the disk before state.json names it, and never changes afterwards.
"""

import fcntl
import json
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from moodwave_edge.atomic import sync, write_atomically
from moodwave_edge.engine.classifier import Classifier
from moodwave_edge.engine.native import DesignError
from moodwave_edge.errors import MoodwaveError, warn
from moodwave_edge.model import compiler
from moodwave_edge.model.file import checksum, read_packed, unpack
from moodwave_edge.model.model import Model
from moodwave_edge.model.vectors import verify

_FORMAT_VERSION = 1
_STATE, _ENTRIES, _MODEL, _LIBRARY = "state.json", "entries", "model.mwm", "model.so"


@dataclass(frozen=True)
class Installed:
    model: Model
    checksum: str
    evaluator: str
    """`m2cgen` or `table`."""
    classifier: Classifier


def home() -> Path:
    if chosen := os.environ.get("MOODWAVE_HOME"):
        return Path(chosen).absolute()
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share").absolute() / "moodwave"


def install(path: Path, store: Path, *, compile_code: bool = True) -> None:
    """Make the model at `path` current. On any failure, the model that was current still is."""
    packed = read_packed(path)
    code = unpack(packed, str(path)).code
    (store / _ENTRIES).mkdir(parents=True, exist_ok=True)
    with _installing(store):
        try:
            previous = _read_state(store).get("entry")
        except _DamagedStore:
            previous = None  # installing is the remedy
        entry = store / _ENTRIES / f"{checksum(packed)[:16]}-{secrets.token_hex(4)}"
        try:
            state = _build_entry(entry, packed, code if compile_code else None, str(path))
        except BaseException:
            shutil.rmtree(entry, ignore_errors=True)
            raise
        write_atomically(store / _STATE, json.dumps(state, indent=1).encode())
        # The previous entry stays: a run that is just starting may have read the old state.
        for old in (store / _ENTRIES).glob(f"{'[0-9a-f]' * 16}-{'[0-9a-f]' * 8}"):
            if old.name not in (entry.name, previous):
                shutil.rmtree(old, ignore_errors=True)


def current(store: Path) -> Installed | None:
    state = _read_state(store)
    if not state:
        return None
    entry = store / _ENTRIES / state["entry"]
    if not _is_intact(entry / _MODEL, state["model"]):
        raise _DamagedStore(store)
    model = unpack(read_packed(entry / _MODEL), "The installed model", with_code=False)
    if state["library"]:
        # The card may have decayed, or moved to another processor, since the library was checked.
        with suppress(OSError, DesignError):
            if _is_intact(entry / _LIBRARY, state["library"]):
                verify(model, entry / _LIBRARY)
                return Installed(model, state["model"], "m2cgen", Classifier(model.classifier, entry / _LIBRARY))
        warn("The compiled model no longer passes its check, so its tables are used. Install it again to mend that.")
    return Installed(model, state["model"], "table", Classifier(model.classifier))


class _DamagedStore(MoodwaveError):
    def __init__(self, store: Path) -> None:
        super().__init__(f"The model store in {store} is damaged. Run `moodwave-edge install M.mwm` again.")


@contextmanager
def _installing(store: Path) -> Iterator[None]:
    with (store / "lock").open("a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def _build_entry(entry: Path, packed: bytes, code: str | None, name: str) -> dict[str, object]:
    entry.mkdir()
    write_atomically(entry / _MODEL, packed)
    library = ""
    if code is not None:
        if command := compiler.find_compiler():
            compiler.compile_and_try(command, code, entry / _MODEL, entry / _LIBRARY, name)
            sync(entry / _LIBRARY)
            library = checksum((entry / _LIBRARY).read_bytes())
        else:
            warn("No C compiler was found, so the model will run from its tables. The readings are the same.")
    sync(entry)
    sync(entry.parent)
    return {"format_version": _FORMAT_VERSION, "entry": entry.name, "model": checksum(packed), "library": library}


def _read_state(store: Path) -> dict[str, str]:
    try:
        state = json.loads((store / _STATE).read_bytes())
        if state["format_version"] > _FORMAT_VERSION:
            raise MoodwaveError(f"The model store in {store} was written by a newer moodwave. Upgrade this one.")
        return {key: str(state[key]) for key in ("entry", "model", "library")}
    except FileNotFoundError:
        return {}
    except (ValueError, KeyError, TypeError) as error:
        raise _DamagedStore(store) from error


def _is_intact(path: Path, expected: str) -> bool:
    return path.is_file() and checksum(path.read_bytes()) == expected
