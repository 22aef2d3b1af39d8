import hashlib
import io
import json
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from moodwave import MoodwaveError, Recording, load_model, predict, save_model
from moodwave_edge.model.file import pack, unpack
from moodwave_edge.signals.recording import Marker
from tests.support.commands import edge, host
from tests.support.paths import STORED
from tests.support.studies import eeg


def rezipped(packed, change):
    """`change` edits the manifest and the files, and the checksums are then made to fit."""
    with zipfile.ZipFile(io.BytesIO(packed)) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(files.pop("manifest.json"))
    change(manifest, files)
    manifest["checksums"] = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    with zipfile.ZipFile(output := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in {"manifest.json": json.dumps(manifest), **files}.items():
            archive.writestr(name, content)
    return output.getvalue()


def test_a_saved_model_comes_back_equal(model, model_path):
    assert load_model(model_path) == model
    assert {Path(name).suffix for name in zipfile.Path(model_path).root.namelist()} == {".json", ".c", ".bin", ""}


@pytest.mark.usefixtures("either_engine")
@pytest.mark.parametrize("name", sorted(path.stem for path in STORED.glob("*.mwm")))
def test_stored_models_still_pass_their_vectors_and_give_their_readings(name):
    """These files never change. They were trained on simulated EEG, and are read here through the resampler."""
    steps = np.arange(3000).reshape(-1, 2)
    recording = Recording(
        ("Fp1", "Fp2"), 250, steps * 7919 % 41 + steps * 10 % 250 / 5.0, (Marker(1, "1"), Marker(3.3, "2"))
    )
    lines = [reading.to_json() for reading in predict(load_model(STORED / f"{name}.mwm"), recording)]
    assert lines == (STORED / f"{name}.jsonl").read_text().splitlines()


@pytest.mark.parametrize(
    ("change", "phrase"),
    [
        (lambda manifest, _: manifest.update(format_version=2), "newer"),
        (lambda manifest, _: manifest["kernels"].update(fawt=2), "newer engine"),
        (lambda manifest, _: manifest["kernels"].update(riemann=1), "newer engine"),
        (lambda manifest, _: manifest["pipeline"].update(smoothing=2), "test vectors give other features"),
        (lambda manifest, _: manifest["pipeline"].update(hop=10**6), "out of range"),
        (lambda manifest, _: manifest["pipeline"].update(hop=1), "too long"),
        (lambda manifest, _: manifest["labels"].append("third"), "disagree"),
        (lambda manifest, _: manifest.update(labels=["calm", "\x1b[2J"]), "labels"),
        (lambda manifest, _: manifest.update(rate_hz=0), "rate"),
        (lambda manifest, _: manifest["vectors"].pop("scores"), "other scores"),
        (lambda _, files: files.pop("classifier/scaling.bin"), "damaged"),
        (lambda _, files: files.update(padding=bytes(2**28)), "unpacks to more"),
    ],
)
def test_a_newer_or_inconsistent_model_is_refused(model, change, phrase):
    with pytest.raises(MoodwaveError, match=phrase):
        unpack(rezipped(pack(model), change), "m.mwm")


def test_any_value_anywhere_in_the_manifest_is_refused_or_harmless(svm_model):
    packed, recording = pack(replace(svm_model, code=None)), Recording(("Fp1",), 512, eeg(seconds=3))

    def places(node):
        for key, value in node.items():
            yield node, key
            yield from places(value) if isinstance(value, dict) and key not in ("checksums", "score", "recipe") else ()

    count = len(list(places(json.loads(zipfile.Path(io.BytesIO(packed), "manifest.json").read_text()))))
    refused = 0
    for index, value in np.ndindex(count, 7):

        def change(manifest, _, index=index, value=value):
            node, key = list(places(manifest))[index]
            node[key] = [None, "model.c", [], {}, -1, 10**400, 0.5][value]

        try:
            assert len(predict(unpack(rezipped(packed, change), "m.mwm"), recording)) == 2
        except MoodwaveError:
            refused += 1
    assert refused > 4 * count


def test_a_file_cut_or_changed_anywhere_is_refused_or_unchanged(svm_model):
    packed, generator = pack(svm_model), np.random.default_rng(0)
    for at in [*generator.integers(len(packed), size=100), *range(60), *range(len(packed) - 200, len(packed))]:
        with pytest.raises(MoodwaveError, match="damaged"):
            unpack(packed[:at], "m.mwm")
        try:
            opened = unpack(packed[:at] + bytes([packed[at] ^ 1 << at % 8]) + packed[at + 1 :], "m.mwm")
        except MoodwaveError:
            continue
        assert opened == svm_model


def test_each_command_refuses_a_damaged_or_missing_model(model_path, study, tmp_path):
    (damaged := tmp_path / "m.mwm").write_bytes(model_path.read_bytes()[:5000])
    for path, phrase in ((damaged, "damaged"), (tmp_path / "absent.mwm", "does not exist")):
        assert host("info", path).is_refusal(path, phrase)
        assert host("predict", path, study / "0.csv").is_refusal(path, phrase)
        assert edge("install", path).is_refusal(path, phrase)
        assert edge("run", path, "--source", "mindwave:/absent").is_refusal(path, phrase)


def test_a_failed_write_leaves_the_earlier_file(model, tmp_path, monkeypatch):
    (path := tmp_path / "m.mwm").write_bytes(b"earlier")

    def disk_full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", disk_full)
    with pytest.raises(MoodwaveError, match="No space left"):
        save_model(model, path)
    assert [(entry.name, entry.read_bytes()) for entry in tmp_path.iterdir()] == [("m.mwm", b"earlier")]
