"""The device's model store.

    state.json                 lists the entries, the current one last, and is replaced in one step
    entries/NAME/model.mwm
    entries/NAME/model.so      m2cgen's code, if it was compiled
    entries/NAME/starts        see probation.py

An entry is whole, checked and on the disk before state.json names it, and its model never changes afterwards.
"""

import fcntl
import json
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from moodwave_edge.atomic import DRAFT_PATTERN, sync, write_atomically
from moodwave_edge.engine.classifier import Classifier
from moodwave_edge.engine.native import DesignError
from moodwave_edge.errors import MoodwaveError, RuntimeTooOld, warn
from moodwave_edge.model.file import checksum, read_packed, unpack
from moodwave_edge.model.model import Model
from moodwave_edge.model.vectors import verify

_FORMAT_VERSION = 1
_STATE = "state.json"
_ENTRIES = "entries"
_MODEL = "model.mwm"
_LIBRARY = "model.so"
_ENTRY_NAME = re.compile(r"[0-9a-f]{16}-[0-9a-f]{8}")
_MAX_KEPT = 6


class Entry(NamedTuple):
    """One model in the store. The fields are the keys in state.json."""

    name: str
    """The name of its folder."""
    model: str
    """The checksum of its model file."""
    library: str
    """The checksum of its compiled code, or empty if it has none."""

    def folder(self, store: Path) -> Path:
        return store / _ENTRIES / self.name


@dataclass(frozen=True)
class Installed:
    """A model of the store, loaded and checked."""

    model: Model
    checksum: str
    evaluator: str
    """`m2cgen` if the classifier runs compiled code, or `table` if the engine evaluates its tables."""
    classifier: Classifier


class DamagedStore(MoodwaveError):
    def __init__(self, store: Path) -> None:
        super().__init__(f"The model store in {store} is damaged. Run `moodwave-edge install M.mwm` again.")


def home() -> Path:
    """The store's folder: $MOODWAVE_HOME, or else `moodwave` in the user's data folder."""
    if chosen := os.environ.get("MOODWAVE_HOME"):
        return Path(chosen).absolute()
    data_folder = os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share"
    return Path(data_folder).absolute() / "moodwave"


def entries(store: Path) -> list[Entry]:
    """The store's models from the oldest to the current one."""
    try:
        state = json.loads((store / _STATE).read_bytes())
        if state["format_version"] > _FORMAT_VERSION:
            raise RuntimeTooOld(f"The model store in {store} was written by a newer moodwave. Upgrade this one.")
        listed = [Entry(**entry) for entry in state["entries"]]
        if not all(_ENTRY_NAME.fullmatch(entry.name) for entry in listed):
            raise DamagedStore(store)
    except FileNotFoundError:
        return []
    except (ValueError, KeyError, TypeError) as error:
        raise DamagedStore(store) from error
    return listed


def current(store: Path) -> Installed | None:
    listed = entries(store)
    return load(store, listed[-1]) if listed else None


def load(store: Path, entry: Entry) -> Installed:
    """Load an entry, with its compiled code if that still passes the test vectors."""
    folder = entry.folder(store)
    if not _is_intact(folder / _MODEL, entry.model):
        raise DamagedStore(store)
    model = unpack(read_packed(folder / _MODEL), "The installed model", with_code=False)
    if entry.library:
        # The card may have decayed, or moved to another processor, since the library was checked.
        with suppress(OSError, DesignError):
            if _is_intact(folder / _LIBRARY, entry.library):
                verify(model, folder / _LIBRARY)
                return Installed(model, entry.model, "m2cgen", Classifier(model.classifier, folder / _LIBRARY))
        warn("The compiled model no longer passes its check, so its tables are used. Install it again to mend that.")
    return Installed(model, entry.model, "table", Classifier(model.classifier))


def install(packed: bytes, name: str, store: Path, *, compile_code: bool = True) -> None:
    """Make a model current. On any failure, the model that was current still is."""
    code = unpack(packed, name).code
    (store / _ENTRIES).mkdir(parents=True, exist_ok=True)
    with _locked(store / "install.lock"):
        folder = store / _ENTRIES / _new_entry_name(packed)
        try:
            entry = _build_entry(folder, packed, code if compile_code else None, name)
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise
        with _locked(store / "state.lock"):
            earlier = []
            with suppress(DamagedStore):  # installing is the remedy
                earlier = entries(store)
            others = [old for old in earlier if old.model != entry.model]
            _save(store, [*others, entry][-_MAX_KEPT:])
        # What was just dropped stays until the next time: a run that is starting may have read the old state.
        _remove_leftovers(store, keep=[*earlier, entry])


def roll_back(store: Path, only_from: Entry | None = None) -> None:
    """Drop the current model for the newest earlier one that is intact.

    With `only_from`, nothing happens unless that entry is still the current one.
    """
    if not entries(store):
        raise MoodwaveError("No model is installed, so there is none to go back from.")
    with _locked(store / "state.lock"):
        *earlier, newest = entries(store)
        if only_from in (None, newest):
            intact = [entry for entry in earlier if _is_intact(entry.folder(store) / _MODEL, entry.model)]
            if not intact:
                raise MoodwaveError("There is no earlier model to go back to. The current one stays.")
            _save(store, intact)


def _save(store: Path, listed: list[Entry]) -> None:
    state = {"format_version": _FORMAT_VERSION, "entries": [entry._asdict() for entry in listed]}
    write_atomically(store / _STATE, json.dumps(state, indent=1).encode())


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    with path.open("a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def _new_entry_name(packed: bytes) -> str:
    return f"{checksum(packed)[:16]}-{os.urandom(4).hex()}"


def _remove_leftovers(store: Path, keep: list[Entry]) -> None:
    """Delete the folders of all other entries, and any draft that an interrupted write left."""
    kept_names = {entry.name for entry in keep}
    for folder in (store / _ENTRIES).iterdir():
        if _ENTRY_NAME.fullmatch(folder.name) and folder.name not in kept_names:
            shutil.rmtree(folder, ignore_errors=True)
    for draft in store.glob(DRAFT_PATTERN):
        with suppress(OSError):
            draft.unlink()


def _build_entry(folder: Path, packed: bytes, code: str | None, name: str) -> Entry:
    """Put the model and its compiled `code` in a new folder, and wait until they are on the disk."""
    from moodwave_edge.model import compiler

    folder.mkdir()
    write_atomically(folder / _MODEL, packed)
    library_checksum = ""
    if code is not None:
        if command := compiler.find_compiler():
            compiler.compile_and_check(command, code, folder / _MODEL, folder / _LIBRARY, name)
            sync(folder / _LIBRARY)
            library_checksum = checksum((folder / _LIBRARY).read_bytes())
        else:
            warn("No C compiler was found, so the model will run from its tables. The readings are the same.")
    sync(folder)
    sync(folder.parent)
    return Entry(folder.name, checksum(packed), library_checksum)


def _is_intact(path: Path, expected: str) -> bool:
    return path.is_file() and checksum(path.read_bytes()) == expected
