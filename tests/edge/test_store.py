import hashlib
import subprocess
import sys
from dataclasses import replace

import pytest

from moodwave import save_model
from moodwave_edge.model import store
from tests.commands import edge, host


@pytest.fixture
def saved(tmp_path):
    def save(model, name="other.mwm"):
        save_model(model, tmp_path / name)
        return tmp_path / name

    return save


def status():
    facts = edge("status", "--json").json
    return facts["model"], facts["evaluator"]


def sha256(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


def test_an_empty_store_has_no_model_and_is_not_created(home):
    assert status() == (None, None)
    assert "No model is installed" in edge("status").out
    assert not home.exists()


def test_the_store_defaults_to_the_xdg_data_folder(monkeypatch, tmp_path):
    monkeypatch.delenv("MOODWAVE_HOME")
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    assert store.home() == tmp_path / "moodwave"


@pytest.mark.parametrize("name", ["model", "svm_model"])
def test_an_installed_model_runs_as_m2cgen_code_and_prints_what_predict_prints(name, request, saved, study):
    path = saved(request.getfixturevalue(name))
    assert edge("install", path).status == 0
    assert status() == (sha256(path), "m2cgen")
    predicted = host("predict", path, study / "1.csv")
    path.unlink()
    assert edge("run", "--source", f"file:{study}/1.csv") == predicted


def test_only_install_and_then_run_execute_the_models_code(model, saved, study, tmp_path):
    witness = tmp_path / "witness"
    spy = f'#include <stdio.h>\n#define SPY fclose(fopen("{witness}", "w"));\n'
    path = saved(replace(model, code=spy + model.code.replace(" for (int i", " SPY for (int i")))
    source = f"file:{study}/0.csv"
    outcomes = [host("info", path), host("predict", path, study / "0.csv"), edge("run", path, "--source", source)]
    outcomes += [edge("install", path, "--no-compile"), edge("run", "--source", source)]
    assert {outcome.status for outcome in outcomes} == {0}
    assert status()[1] == "table"
    assert not witness.exists()

    edge("install", path)
    witness.unlink()
    edge("run", "--source", source)
    assert witness.exists()


@pytest.mark.parametrize(
    ("old", "new", "phrase"),
    [
        ("output[0] = 0e+0f", "output[0] = 1e+0f", "other scores"),
        ("output[0] = 0e+0f", "__builtin_trap()", "ended with status"),
        ("output[0] = 0e+0f", "nonsense", "did not compile"),
    ],
)
def test_wrong_code_is_refused_and_the_earlier_model_stays(model, model_path, saved, home, old, new, phrase):
    edge("install", model_path)
    before = sorted(home.rglob("*"))
    assert edge("install", saved(replace(model, code=model.code.replace(old, new)))).is_refusal(phrase)
    assert status() == (sha256(model_path), "m2cgen")
    assert sorted(home.rglob("*")) == before


def test_without_a_compiler_the_tables_are_used(model_path, monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    assert "No C compiler" in edge("install", model_path).err
    assert status() == (sha256(model_path), "table")


def test_a_decayed_library_falls_back_to_the_tables(model_path, home, study):
    edge("install", model_path)
    library = next(home.rglob("model.so"))
    library.unlink()  # this process has it mapped
    library.write_bytes(b"decayed")
    outcome = edge("run", "--source", f"file:{study}/0.csv")
    assert "its tables are used" in outcome.err
    assert outcome.lines == host("predict", model_path, study / "0.csv").lines


@pytest.mark.parametrize("victim", ["state.json", "model.mwm"])
def test_a_damaged_store_says_so_and_installing_mends_it(model_path, home, victim):
    edge("install", model_path, "--no-compile")
    next(home.rglob(victim)).write_bytes(b"[")
    assert edge("status").is_refusal("damaged", "install")
    edge("install", model_path, "--no-compile")
    assert status()[0] == sha256(model_path)


def test_installs_at_once_leave_one_whole_model_and_no_litter(model_path, svm_model, saved, home):
    paths = [model_path, saved(svm_model)] * 2
    command = [sys.executable, "-m", "moodwave_edge", "install"]
    processes = [subprocess.Popen([*command, path], stdout=subprocess.DEVNULL) for path in paths]
    assert [process.wait() for process in processes] == [0] * 4
    assert status() in [(sha256(path), "m2cgen") for path in paths]
    assert len(list((home / "entries").iterdir())) == 2
