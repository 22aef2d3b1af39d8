import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from moodwave import save_model
from tests.support.commands import host
from tests.support.studies import eeg, write_csv

NAMES = ('*/ "%s\\" ??/', "é\\")


def make(folder, *words):
    return subprocess.run(
        ["make", "-s", "-j2", "CFLAGS=-O0 -Wall -Wextra -Werror", *words], cwd=folder, capture_output=True, text=True
    )


@pytest.mark.parametrize("evaluator", ["m2cgen", "table"])
def test_the_project_checks_itself_and_its_example_gives_predicts_labels(svm_model, tmp_path, evaluator):
    save_model(replace(svm_model, labels=NAMES, channels=("/* x",)), model := tmp_path / "m.mwm")
    host("export", model, "--to", project := tmp_path / "my project", "--rate", 250, "--evaluator", evaluator)
    done = make(project, "check", "all")
    assert (done.returncode, "expected bits" in done.stdout, "flash" in done.stdout) == (0, True, True), done.stderr
    assert not (project / "src/engine/fawt.c").exists()

    samples_uv = np.round(np.vstack([eeg("calm", 6, 250), eeg("tense", 6.5, 250)]), 3)
    samples_uv[1000] = np.nan
    printed = subprocess.check_output(
        project / "build/host/example", input="\n".join(map(str, samples_uv[:, 0])), text=True
    )
    lines = host("predict", model, write_csv(tmp_path / "a.csv", samples_uv, 250, ["/* x"])).lines
    assert [row.split("\t")[1:3] for row in printed.splitlines()] == [
        [x["quality"], *filter(None, [x["label"]])] for x in lines
    ]
    needed = subprocess.check_output(["nm", "-u", project / "build/host/libmoodwave.a"], text=True).split()
    assert not {"malloc", "calloc", "sqrtf", "expf", "logf"} & set(needed)


def test_the_check_fails_on_other_arithmetic(model_path, tmp_path):
    host("export", model_path, "--to", tmp_path / "c", "--evaluator", "table")
    source = tmp_path / "c/src/engine/smooth.c"
    source.write_text(source.read_text().replace("/= count", "*= 1 / count"))
    assert "FAILED" in make(tmp_path / "c", "check").stdout


def test_the_sketch_compiles_as_cpp(model_path, tmp_path):
    if not shutil.which("g++"):
        pytest.skip("g++ is not installed")
    host("export", model_path, "--to", tmp_path / "c")
    (tmp_path / "Arduino.h").write_text(
        "struct { void begin(long); void println(const char *); } extern Serial;\n"
        "long random(long, long); void delayMicroseconds(unsigned);"
    )
    words = [
        "-fsyntax-only",
        "-fpermissive",
        "-include",
        "Arduino.h",
        "-Ic/src",
        "-xc++",
        "c/examples/Readings/Readings.ino",
    ]
    assert subprocess.run(["g++", *words], cwd=tmp_path).returncode == 0


def test_only_an_earlier_export_is_replaced_and_the_users_files_stay(model_path, svm_model, tmp_path):
    save_model(svm_model, other := tmp_path / "other.mwm")
    assert host("export", other, "--to", tmp_path).is_refusal("left alone")
    host("export", model_path, "--to", tmp_path / "c")
    (tmp_path / "c/src/mine.h").write_text("mine")
    assert host("export", other, "--to", tmp_path / "c").status == 0
    assert [(tmp_path / "c/src" / name).exists() for name in ("mine.h", "engine/bior.c", "engine/fawt.c")] == [
        True,
        True,
        False,
    ]
