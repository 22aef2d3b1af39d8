import hashlib
import itertools
import json
import subprocess
import sys
from dataclasses import replace

import pytest

from moodwave import save_model
from moodwave_edge.model import store
from tests.support.commands import edge, host
from tests.support.studies import eeg, write_csv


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
    assert len(list((home / "entries").iterdir())) <= 3


def test_rollback_goes_back_through_the_earlier_models(model, saved):
    paths = [saved(replace(model, labels=(f"calm {n}", "tense")), f"{n}.mwm") for n in range(8)]
    for path in [*paths, paths[-1]]:
        edge("install", path, "--no-compile")
    assert [edge("rollback", "--json").json["model"] for _ in range(5)] == list(map(sha256, paths[6:1:-1]))
    assert edge("rollback").is_refusal("no earlier model")
    assert status()[0] == sha256(paths[2])


# Stops the install at its n-th step that touches the store: by a kill, or by an error of the disk.
SABOTAGE = """
import errno, os, sys
import moodwave_edge.commands.install, moodwave_edge.model.compiler, moodwave_edge.__main__ as edge
how, left = sys.argv[1], int(sys.argv[2])
def step():
    global left
    if (left := left - 1) == 0:
        print("reached", flush=True)
        os.kill(os.getpid(), 9) if how == "kill" else None
        raise OSError(errno.ENOSPC, "No space left on device")
def audit(event, arguments):
    if event in ("os.rename", "os.mkdir", "os.remove", "subprocess.Popen") or (event == "open" and arguments[2] & 3):
        step()
sync = os.fsync
os.fsync = lambda descriptor: step() or sync(descriptor)
sys.addaudithook(audit)
sys.exit(edge.main(["install", sys.argv[3]]))
"""


@pytest.mark.parametrize("how", ["kill", "fail"])
def test_an_install_that_is_stopped_at_any_step_leaves_a_whole_model(model_path, svm_model, saved, study, home, how):
    new, ends = saved(svm_model), set()
    expected = {sha256(path): host("predict", path, study / "1.csv").lines for path in (model_path, new)}
    for step in itertools.count(1):
        edge("install", model_path, "--no-compile")
        done = subprocess.run([sys.executable, "-c", SABOTAGE, how, str(step), new], capture_output=True, text=True)
        assert "Traceback" not in done.stderr
        assert edge("run", "--source", f"file:{study}/1.csv").lines == expected[status()[0]]
        if "reached" not in done.stdout:
            break
        ends.add(status()[0])
    assert (step > 12, ends, len(list((home / "entries").iterdir())) <= 3) == (True, set(expected), True)


def test_a_new_model_that_fails_three_starts_is_rolled_back(model, model_path, saved, study, tmp_path):
    edge("install", model_path, "--no-compile")
    edge("install", new := saved(replace(model, channels=("Cz",))), "--no-compile")
    for _ in range(3):
        assert edge("run", "--source", f"cyton:{tmp_path}/absent").is_refusal("does not exist")
    for _ in range(3):
        assert status()[0] == sha256(new)
        outcome = edge("run", "--source", f"file:{study}/0.csv")
    assert ("failed 3 starts" in outcome.err, status()[0]) == (True, sha256(model_path))


def test_a_model_that_crashes_the_process_is_rolled_back(model, model_path, saved, study, tmp_path):
    trap = f'#include <unistd.h>\n#define TRAP if (!access("{tmp_path}/armed", F_OK)) __builtin_trap();\n'
    edge("install", model_path, "--no-compile")
    edge("install", saved(replace(model, code=trap + model.code.replace(" for (int i", " TRAP for (int i"))))
    (tmp_path / "armed").touch()
    command = [sys.executable, "-m", "moodwave_edge", "run", "--source", f"file:{study}/0.csv"]
    assert [subprocess.run(command, capture_output=True).returncode == 0 for _ in range(4)] == [False] * 3 + [True]


def test_a_running_device_takes_up_a_new_model_and_misses_no_second(model, model_path, svm_model, saved, tmp_path):
    edge("install", model_path, "--no-compile")
    new = saved(replace(svm_model, labels=("new calm", "new tense")))
    source, command = (
        write_csv(tmp_path / "a.csv", eeg(seconds=60), 512),
        [sys.executable, "-m", "moodwave_edge", "run"],
    )
    words = ["--source", f"file:{source}", "--realtime", "--record", tmp_path / "a.bdf"]
    with subprocess.Popen([*command, *words], stdout=subprocess.PIPE) as process:
        lines = [json.loads(process.stdout.readline())]
        edge("install", new, "--no-compile")
        while [line["label"] for line in lines[-2:]] != ["new calm"] * 2:
            lines.append(json.loads(process.stdout.readline()))
        process.terminate()
    assert [line["t"] for line in lines] == list(range(1, len(lines) + 1))
    assert {line["label"] for line in lines} == {"calm", "new calm"}
    assert host("info", tmp_path / "a.bdf", "--json").json["gaps"] == []
