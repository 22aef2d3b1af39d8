"""What was made with a release, or written against it, keeps working. `tools/store_release.py` made the files."""

import dataclasses
import json
import pickle
import platform
import re
import shlex
import shutil
import subprocess
import sys
import tarfile

import joblib
import numpy as np
import pytest
from sklearn.base import clone

import moodwave
from moodwave.recipes.settings import as_stored, choose_recipe, with_settings
from tests.support import interface
from tests.support.commands import edge, host
from tests.support.paths import STORED


@pytest.fixture(params=[folder.name for folder in STORED.iterdir() if folder.is_dir()], autouse=True)
def release(request, tmp_path, home, monkeypatch):
    """Each test runs in a copy of a release's files, with its model store."""
    monkeypatch.chdir(shutil.copytree(STORED / request.param, tmp_path / "release"))
    with tarfile.open("store.tar.gz") as archive:
        for member in archive:
            if member.isfile():
                (home / member.name).parent.mkdir(parents=True, exist_ok=True)
                (home / member.name).write_bytes(archive.extractfile(member).read())
    return tmp_path / "release"


@pytest.fixture
def described(release):
    return json.loads((release / "interface.json").read_text())


@pytest.fixture
def readings(release):
    return (release / "readings.jsonl").read_text()


@pytest.fixture
def objects(release):
    return pickle.loads((release / "objects.pickle").read_bytes())


def test_every_flag_and_choice_is_still_there(described):
    assert set(described["flags"]) - set(interface.flags()) == set()


def test_every_python_name_argument_and_attribute_is_still_there(described):
    assert set(described["python"]) - set(interface.python_names()) == set()


@pytest.mark.parametrize("name", interface.JSON_COMMANDS)
def test_every_json_key_is_still_there(described, name):
    package, *words = interface.JSON_COMMANDS[name]
    printed = (host if package == "moodwave" else edge)(*words).out
    keys = interface.json_keys([json.loads(line) for line in printed.splitlines()])
    assert set(described["json"][name]) - set(keys) == set()


@pytest.mark.parametrize("path", sorted(STORED.glob("*.mwm")), ids=lambda path: path.stem)
def test_every_recipe_parameter_of_a_stored_model_can_still_be_set(path):
    stored = moodwave.load_model(path).recipe
    settings = {name: value for name, value in stored.items() if name not in ("name", "seed", "chosen")}
    assert settings.items() <= as_stored(with_settings(choose_recipe(stored["name"]), settings)).items()


def test_a_recording_keeps_its_samples_gap_and_markers(objects, readings):
    recording = moodwave.read_recording("recording.bdf")
    np.testing.assert_array_equal(recording.samples_uv, objects["recording"].samples_uv)
    assert np.isnan(recording.samples_uv).sum(axis=0).tolist() == [0, 20]
    assert recording.markers == ((1.5, "face"), (6, "house"))
    assert host("predict", "study/model.mwm", "recording.bdf").out == readings


def test_a_calibrated_study_trains_on_all_its_windows():
    stored = moodwave.load_model("study/model.mwm")
    trained = host("train", "study", "--json").json
    assert (trained["labels"], trained["channels"]) == (list(stored.labels), list(stored.channels))
    assert (trained["trials"], trained["readings"]) == (stored.score["trials"], stored.score["readings"])


def test_a_store_runs_its_compiled_model_and_rolls_back(readings):
    status = edge("status", "--json").json
    assert status["evaluator"] == ("m2cgen" if platform.machine() == "x86_64" else "table")
    assert edge("run", "--source", "file:recording.bdf").out == readings
    rolled_back = edge("rollback", "--json").json
    assert ([rolled_back["model"]], rolled_back["recipe"]["name"]) == (status["earlier"], "bior")


def test_an_installed_service_starts_from_its_unit_and_configuration(release, home, readings):
    """The unit is as the release wrote it, but for the two paths of the machine that it was written on."""
    shutil.copy("device.toml", home)
    unit = (release / "moodwave.service").read_text().replace("@PYTHON@", sys.executable).replace("@STORE@", str(home))
    command = shlex.split(re.search(r"^ExecStart=(.*)", unit, re.MULTILINE)[1])
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert (release / "out.jsonl").read_text() == readings
    assert len((release / "out.csv").read_text().splitlines()) == 1 + len(readings.splitlines())
    assert len(list(release.glob("kept/*.bdf"))) == 1


def test_pickled_models_recordings_and_readings_work_with_todays(objects, readings):
    assert objects["model"] == moodwave.load_model("study/model.mwm")
    assert objects["readings"] == moodwave.predict(objects["model"], objects["recording"])
    assert [reading.to_json() for reading in objects["readings"]] == readings.splitlines()


@pytest.mark.parametrize(("name", "path"), [("recording", "recording.bdf"), ("band_log", "band-log.csv")])
def test_a_pickled_recording_has_every_field(objects, name, path):
    np.testing.assert_equal(dataclasses.asdict(objects[name]), dataclasses.asdict(moodwave.read_recording(path)))


def test_pickles_find_every_public_function_and_class(objects):
    for name, unpickled in objects["functions"].items():
        assert unpickled is getattr(moodwave, name)


def test_fitted_feature_extractors_give_the_same_features_and_can_be_refitted():
    stored = joblib.load("extractors.joblib")
    for recipe, extractor in stored["extractors"].items():
        for fitted in (extractor, clone(extractor).fit(stored["epochs"])):
            np.testing.assert_array_equal(fitted.transform(stored["epochs"]), stored["features"][recipe])
            assert fitted.get_feature_names_out().tolist() == stored["names"][recipe]
