import importlib
import os
import pickle
import shutil

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

from moodwave import read_recording, save_model, train
from moodwave_edge.engine import native
from tests.support.packages import write_checkout
from tests.support.paths import SHARED
from tests.support.sharing import made_once
from tests.support.studies import eeg, write_csv, write_study

os.environ["MOODWAVE_CACHE"] = "off"  # no test touches the user's cache


def pytest_xdist_auto_num_workers():
    """One more than the cores, since one worker spends most of the run waiting."""
    return len(os.sched_getaffinity(0)) + 1 if hasattr(os, "sched_getaffinity") else None


def pytest_collection_modifyitems(items):
    """The tests that wait come first. One worker then takes them in turn, while the others keep the cores busy."""
    items.sort(key=lambda item: item.get_closest_marker("waits") is None)


def pytest_sessionfinish(session):
    """CI has everything that the tests need, so there a skip is a failure."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("MOODWAVE_NO_SKIPS") and reporter.stats.get("skipped"):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture(scope="session")
def shared():
    """The folder of public recordings."""
    if not (SHARED / "data").is_dir():
        pytest.skip("the public recordings are not in ../shared")
    return SHARED


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """No test touches the user's model store."""
    monkeypatch.setenv("MOODWAVE_HOME", str(tmp_path / "home"))
    return tmp_path / "home"


@pytest.fixture
def use_engine(monkeypatch):
    """Switches to the `plain` or the `vector` build."""

    def use(build):
        if build == "vector" and not native.lib.mw_processor_runs_vectors():
            pytest.skip("this processor has no AVX2")
        module = importlib.import_module(f"moodwave_edge.engine._{build}")
        monkeypatch.setattr(native, "ffi", module.ffi)
        monkeypatch.setattr(native, "lib", module.lib)

    return use


@pytest.fixture(params=["plain", "vector"])
def either_engine(request, use_engine):
    use_engine(request.param)


@pytest.fixture(scope="session")
def checkout(tmp_path_factory):
    return made_once(tmp_path_factory, "checkout", write_checkout)


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    """Twelve simulated trials of Fp1 at 512 Hz, in which `calm` has a strong 10 Hz rhythm."""
    return made_once(tmp_path_factory, "study", lambda folder: write_study(folder, rate_hz=512))


def trained_once(tmp_path_factory, name, study, **options):
    """Pickled, so that the tests of the model file start from a model that has not been through one."""

    def fill(folder):
        model = train(study, jobs=2, **options)
        (folder / "model.pickle").write_bytes(pickle.dumps(model))

    folder = made_once(tmp_path_factory, name, fill)
    return pickle.loads((folder / "model.pickle").read_bytes())


@pytest.fixture(scope="session")
def model(study, tmp_path_factory):
    return trained_once(tmp_path_factory, "forest", study, recipe="fawt")


@pytest.fixture(scope="session")
def svm_model(study, tmp_path_factory):
    return trained_once(tmp_path_factory, "svm", study, recipe="bior", classifier="svm-rbf")


@pytest.fixture(scope="session")
def model_path(model, tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "forest.mwm"
    save_model(model, path)
    return path


@pytest.fixture
def saved(tmp_path):
    """Writes text or bytes to a file whose name says nothing about its format."""

    def save(content):
        path = tmp_path / "recording"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def read(saved):
    return lambda content, **options: read_recording(saved(content), **options)


@pytest.fixture
def page(monkeypatch):
    """In headless Chromium. An error in a script fails the test."""
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not installed")
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"):
        monkeypatch.delenv(name, raising=False)
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=["--no-proxy-server"])
        page = browser.new_page()
        page.set_default_timeout(180_000)
        errors = []
        page.on("pageerror", errors.append)
        yield page
        browser.close()
    assert errors == []


@pytest.fixture(scope="module")
def people(tmp_path_factory):
    """Four people, with the effect on O1 alone."""
    folder = write_study(tmp_path_factory.mktemp("people"), subjects=4, repeats=3, channels=("F3", "O1"), seconds=6)
    for number in range(24):
        label = ("calm", "tense")[number % 2]
        columns = [eeg(label, 6, 128, seed=(number, effect_uv), effect_uv=effect_uv) for effect_uv in (0, 20)]
        write_csv(folder / f"{number}.csv", np.hstack(columns), 128, ("F3", "O1"))
    return folder
