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
# A change to a kernel's arithmetic is a new version, and the old one stays for the models that name it.
KERNEL_VERSIONS = dict.fromkeys(
    (
        *("resample", "biquad", "gate", "fft", "fawt", "potential", "bior", "bands", "wavelet", "statistics"),
        *("crossings", "entropy", "spectrum", "links", "samples", "smooth"),
        *("scale", "forest", "svm", "linear", "neighbours", "calibration"),
    ),
    1,
)
MAX_UNPACKED_BYTES = 256 * 2**20
_MAX_MANIFEST_BYTES = 4 * 2**20
_MAX_ENTRIES = 256
_MANIFEST, _CODE = "manifest.json", "model.c"
_NESTED = ("pipeline", "classifier", "vectors")


def save_model(model: Model, path: str | os.PathLike[str]) -> None:
    """Write a .mwm file, whole or not at all."""
    write_atomically(Path(path), pack(model))


def load_model(path: str | os.PathLike[str]) -> Model:
    """Open a .mwm file and check it against its test vectors. None of the file's code is compiled or run."""
    return unpack(read_packed(Path(path)), str(path))


def is_model_file(path: Path) -> bool:
    if path.suffix.lower() == ".mwm":
        return True
    with path.open("rb") as file:
        return file.read(4) == b"PK\x03\x04" and file.read(26 + len(_MANIFEST)).endswith(_MANIFEST.encode())


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def pack(model: Model) -> bytes:
    """The same model gives the same bytes."""
    files = {} if model.code is None else {_CODE: model.code.encode()}
    nested = {name: _move_tables_out(getattr(model, name), name, files) for name in _NESTED}
    manifest = {
        "format_version": FORMAT_VERSION,
        "kernels": KERNEL_VERSIONS,
        "channels": model.channels,
        "rate_hz": model.rate_hz,
        "labels": model.labels,
        "recipe": model.recipe,
        "score": model.score,
        "features": model.feature_names,
        "libraries": model.libraries,
        **nested,
        "checksums": {name: checksum(content) for name, content in files.items()},
    }
    if sum(map(len, files.values())) > MAX_UNPACKED_BYTES - _MAX_MANIFEST_BYTES:
        raise MoodwaveError(f"The model is over {MAX_UNPACKED_BYTES >> 20} MB. Train on fewer channels or trials.")
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in {_MANIFEST: json.dumps(manifest, indent=1, allow_nan=False).encode(), **files}.items():
            entry = zipfile.ZipInfo(name)  # dated 1980, so that the clock leaves no trace
            entry.create_system, entry.external_attr = 3, 0o644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def read_packed(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise MoodwaveError(f"{path} is a folder or a device. Name a .mwm file.")
        if path.stat().st_size > MAX_UNPACKED_BYTES:
            raise MoodwaveError(f"{path} is not a model: it is over {MAX_UNPACKED_BYTES >> 20} MB. Name a .mwm file.")
        return path.read_bytes()
    except OSError as error:
        raise MoodwaveError(explain(error)) from error


def unpack(packed: bytes, name: str, *, with_code: bool = True) -> Model:
    """m2cgen's code can be far larger than the tables, so a process that only classifies goes without it."""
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
    entries = archive.infolist()
    if (
        len(entries) > _MAX_ENTRIES
        or sum(entry.file_size for entry in entries) > MAX_UNPACKED_BYTES
        or archive.getinfo(_MANIFEST).file_size > _MAX_MANIFEST_BYTES
    ):
        raise DesignError("it unpacks to more than a model can hold")
    if any(entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for entry in entries):
        raise DesignError("it uses an unknown compression")

    manifest = _expect(json.loads(_read_entry(archive, _MANIFEST), parse_constant=_refuse_constant), dict, "manifest")
    _check_versions(manifest, name)
    files = {}
    for entry, expected in _expect(manifest.get("checksums"), dict, "list of checksums").items():
        if entry == _CODE and not with_code:
            with archive.open(entry) as file:
                actual = hashlib.file_digest(file, "sha256").hexdigest()  # type: ignore[call-overload]
        else:
            files[entry] = _read_entry(archive, entry)
            actual = checksum(files[entry])
        if actual != expected:
            raise DesignError(f"{entry} does not match its checksum")

    rate_hz = _expect(manifest.get("rate_hz"), int, "rate")
    if not 1 <= rate_hz <= 100_000:
        raise DesignError("its rate is out of range")
    nested = {key: _move_tables_in(_expect(manifest.get(key), dict, key), files) for key in _NESTED}
    if not all(isinstance(table, bytes) for table in nested["vectors"].values()):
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
        **nested,
    )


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
    if type(value) is not kind:
        raise DesignError(f"its {what} is missing or malformed")
    return value


def _refuse_constant(text: str) -> None:
    raise DesignError(f"its manifest holds {text}")


def _names(manifest: Mapping[str, Any], key: str) -> tuple[str, ...]:
    names = tuple(_expect(name, str, f"list of {key}") for name in _expect(manifest.get(key), list, f"list of {key}"))
    if len(set(names)) < len(names) or not all(name and name.isprintable() for name in names):
        raise DesignError(f"its list of {key} is malformed")
    return names


def _move_tables_out(value: Any, path: str, files: dict[str, bytes]) -> Any:
    """In the manifest, each table is replaced by the name of its file."""
    if isinstance(value, bytes):
        files[f"{path}.bin"] = value
        return f"{path}.bin"
    if isinstance(value, Mapping):
        return {key: _move_tables_out(item, f"{path}/{key}", files) for key, item in value.items()}
    return value


def _move_tables_in(value: Any, files: Mapping[str, bytes]) -> Any:
    if isinstance(value, dict):
        return {key: _move_tables_in(item, files) for key, item in value.items()}
    return files[value] if isinstance(value, str) else value
