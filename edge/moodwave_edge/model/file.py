"""The .mwm file: a zip of a JSON manifest, raw tables, m2cgen's code and test vectors. See docs/model-file.md."""

import hashlib
import io
import json
import os
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from moodwave_edge.atomic import write_atomically
from moodwave_edge.engine.native import DesignError
from moodwave_edge.errors import MoodwaveError, RuntimeTooOld, explain
from moodwave_edge.model.model import Model
from moodwave_edge.model.vectors import verify

FORMAT_VERSION = 1
_PIPELINE_KERNELS = (
    "resample",
    "biquad",
    "gate",
    "fft",
    "fawt",
    "potential",
    "bior",
    "bands",
    "wavelet",
    "statistics",
    "crossings",
    "entropy",
    "spectrum",
    "links",
    "samples",
    "smooth",
)
_CLASSIFIER_KERNELS = ("scale", "forest", "svm", "linear", "neighbours", "calibration")
# Only a model whose classifier has such a field names these, so the others still open on a runtime that lacks them.
_OPTIONAL_KERNELS = ("imputation",)
# A change to a kernel's arithmetic is a new version, and the old one stays for the models that name it.
KERNEL_VERSIONS = dict.fromkeys(_PIPELINE_KERNELS + _CLASSIFIER_KERNELS + _OPTIONAL_KERNELS, 1)

MAX_UNPACKED_BYTES = 256 * 2**20
_MAX_UNPACKED_MB = MAX_UNPACKED_BYTES // 2**20
_MAX_MANIFEST_BYTES = 4 * 2**20
_MAX_ENTRIES = 256
_MAX_RATE_HZ = 100_000

_MANIFEST = "manifest.json"
_CODE = "model.c"
_FIELDS_WITH_TABLES = ("pipeline", "classifier", "vectors")

_ZIP_SIGNATURE = b"PK\x03\x04"
_ZIP_HEADER_BYTES = 26  # between the signature and the first entry's name
_ZIP_MADE_ON_UNIX = 3
_ZIP_PERMISSIONS = 0o644 << 16


def save_model(model: Model, path: str | os.PathLike[str]) -> None:
    """Write a .mwm file, whole or not at all."""
    write_atomically(Path(path), pack(model))


def load_model(path: str | os.PathLike[str]) -> Model:
    """Open a .mwm file and check it against its test vectors. None of the file's code is compiled or run."""
    return unpack(read_packed(Path(path)), str(path))


def is_model_file(path: Path) -> bool:
    """Whether the file is named .mwm, or is a zip whose first entry is a manifest."""
    if path.suffix.lower() == ".mwm":
        return True
    with path.open("rb") as file:
        if file.read(len(_ZIP_SIGNATURE)) != _ZIP_SIGNATURE:
            return False
        return file.read(_ZIP_HEADER_BYTES + len(_MANIFEST)).endswith(_MANIFEST.encode())


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def short_checksum(whole: str) -> str:
    """The start of a model's checksum, by which messages name the model."""
    return whole[:12]


def pack(model: Model) -> bytes:
    """The content of the model's .mwm file. The same model always gives the same bytes."""
    files = {} if model.code is None else {_CODE: model.code.encode()}
    fields = {name: _move_tables_out(getattr(model, name), name, files) for name in _FIELDS_WITH_TABLES}
    unused_kernels = [name for name in _OPTIONAL_KERNELS if name not in model.classifier]
    manifest = {
        "format_version": FORMAT_VERSION,
        "kernels": {name: version for name, version in KERNEL_VERSIONS.items() if name not in unused_kernels},
        "channels": model.channels,
        "rate_hz": model.rate_hz,
        "labels": model.labels,
        "recipe": model.recipe,
        "score": model.score,
        "features": model.feature_names,
        "libraries": model.libraries,
        **fields,
        "checksums": {name: checksum(content) for name, content in files.items()},
    }
    if sum(map(len, files.values())) > MAX_UNPACKED_BYTES - _MAX_MANIFEST_BYTES:
        raise MoodwaveError(f"The model is over {_MAX_UNPACKED_MB} MB. Train on fewer channels or trials.")
    manifest_json = json.dumps(manifest, indent=1, allow_nan=False)
    return _zipped({_MANIFEST: manifest_json.encode(), **files})


def _zipped(files: Mapping[str, bytes]) -> bytes:
    """A zip that bears no trace of the clock or the machine."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)  # dated 1980
            entry.create_system = _ZIP_MADE_ON_UNIX
            entry.external_attr = _ZIP_PERMISSIONS
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def read_packed(path: Path) -> bytes:
    """The content of a .mwm file, for `unpack`."""
    try:
        if path.exists() and not path.is_file():
            raise MoodwaveError(f"{path} is a folder or a device. Name a .mwm file.")
        if path.stat().st_size > MAX_UNPACKED_BYTES:
            raise MoodwaveError(f"{path} is not a model: it is over {_MAX_UNPACKED_MB} MB. Name a .mwm file.")
        return path.read_bytes()
    except OSError as error:
        raise MoodwaveError(explain(error)) from error


def unpack(packed: bytes, name: str, *, with_code: bool = True) -> Model:
    """The model in a .mwm file's content, checked against its test vectors. Messages call the file `name`.

    m2cgen's code can be far larger than the tables, so a process that only classifies passes `with_code=False`.
    """
    try:
        with zipfile.ZipFile(io.BytesIO(packed)) as archive:
            model = _read_archive(archive, name, with_code)
        verify(model)
    except DesignError as error:
        raise MoodwaveError(f"{name} is damaged: {error}. Copy it again, or train it again.") from error
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, OverflowError, RuntimeError) as error:
        raise MoodwaveError(
            f"{name} is damaged, or is not a moodwave model. Copy it again, or make one with `moodwave train`."
        ) from error
    return model


def _read_archive(archive: zipfile.ZipFile, name: str, with_code: bool) -> Model:
    _check_entries(archive)
    manifest = json.loads(_read_entry(archive, _MANIFEST), parse_constant=_refuse_constant)
    _expect(manifest, dict, "manifest")
    _check_versions(manifest, name)
    checksums = _expect(manifest.get("checksums"), dict, "list of checksums")
    files = _read_checked_files(archive, checksums, with_code)

    rate_hz = _expect(manifest.get("rate_hz"), int, "rate")
    if not 1 <= rate_hz <= _MAX_RATE_HZ:
        raise DesignError("its rate is out of range")
    fields = {key: _move_tables_in(_expect(manifest.get(key), dict, key), files) for key in _FIELDS_WITH_TABLES}
    if not all(isinstance(vector, bytes) for vector in fields["vectors"].values()):
        raise DesignError("its test vectors are malformed")
    return Model(
        channels=_names(manifest, "channels"),
        rate_hz=rate_hz,
        labels=_names(manifest, "labels"),
        recipe=_expect(manifest.get("recipe"), dict, "recipe"),
        score=_expect(manifest.get("score"), dict, "score"),
        feature_names=_names(manifest, "features"),
        libraries=_expect(manifest.get("libraries"), dict, "list of libraries"),
        code=files[_CODE].decode() if _CODE in files else None,
        **fields,
    )


def _check_entries(archive: zipfile.ZipFile) -> None:
    entries = archive.infolist()
    if (
        len(entries) > _MAX_ENTRIES
        or sum(entry.file_size for entry in entries) > MAX_UNPACKED_BYTES
        or archive.getinfo(_MANIFEST).file_size > _MAX_MANIFEST_BYTES
    ):
        raise DesignError("it unpacks to more than a model can hold")
    if any(entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for entry in entries):
        raise DesignError("it uses an unknown compression")


def _read_checked_files(archive: zipfile.ZipFile, checksums: Mapping[str, Any], with_code: bool) -> dict[str, bytes]:
    """The content of each listed file, by name. Code that is not wanted is checked too, but not kept."""
    files = {}
    for name, expected in checksums.items():
        if name == _CODE and not with_code:
            with archive.open(name) as file:
                actual = hashlib.file_digest(file, "sha256").hexdigest()  # type: ignore[call-overload]
        else:
            files[name] = _read_entry(archive, name)
            actual = checksum(files[name])
        if actual != expected:
            raise DesignError(f"{name} does not match its checksum")
    return files


def _read_entry(archive: zipfile.ZipFile, name: str) -> bytes:
    """Unpacks no more than the entry claims to hold, whatever it really holds."""
    with archive.open(name) as file:
        return file.read(archive.getinfo(name).file_size + 1)


def _check_versions(manifest: Mapping[str, Any], name: str) -> None:
    remedy = "Upgrade moodwave on this machine, or train the model with this version."
    version = _expect(manifest.get("format_version"), int, "format version")
    if version > FORMAT_VERSION:
        raise RuntimeTooOld(f"{name} has format {version}, newer than the {FORMAT_VERSION} read here. {remedy}")
    if version < 1:
        raise DesignError("its format version does not exist")
    for kernel, needed in _expect(manifest.get("kernels"), dict, "list of kernels").items():
        if _expect(needed, int, "list of kernels") > KERNEL_VERSIONS.get(kernel, 0):
            raise RuntimeTooOld(f"{name} needs a newer engine, with version {needed} of {kernel!r}. {remedy}")


def _expect(value: Any, kind: type, what: str) -> Any:
    """Return a value of the manifest if it has exactly this type. Otherwise the error calls it `what`."""
    if type(value) is not kind:
        raise DesignError(f"its {what} is missing or malformed")
    return value


def _refuse_constant(text: str) -> None:
    """Refuse NaN and Infinity, which Python's JSON parser would accept."""
    raise DesignError(f"its manifest holds {text}")


def _names(manifest: Mapping[str, Any], key: str) -> tuple[str, ...]:
    """The manifest's list under `key`, which must hold distinct, printable names."""
    what = f"list of {key}"
    listed = _expect(manifest.get(key), list, what)
    names = tuple(_expect(name, str, what) for name in listed)
    has_duplicates = len(set(names)) < len(names)
    if has_duplicates or not all(name and name.isprintable() for name in names):
        raise DesignError(f"its {what} is malformed")
    return names


def _move_tables_out(value: Any, path: str, files: dict[str, bytes]) -> Any:
    """A copy of `value` for the manifest. Each table is added to `files`, and replaced by its name there."""
    if isinstance(value, bytes):
        files[f"{path}.bin"] = value
        return f"{path}.bin"
    if isinstance(value, Mapping):
        return {key: _move_tables_out(item, f"{path}/{key}", files) for key, item in value.items()}
    return value


def _move_tables_in(value: Any, files: Mapping[str, bytes]) -> Any:
    """The reverse of `_move_tables_out`."""
    if isinstance(value, dict):
        return {key: _move_tables_in(item, files) for key, item in value.items()}
    return files[value] if isinstance(value, str) else value
