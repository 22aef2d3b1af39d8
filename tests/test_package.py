"""The package as a user installs it. These tests fetch the dependencies with pip."""

import ast
import json
import os
import subprocess
import sys

import pytest

from tests.support.commands import host
from tests.support.packages import QUICK_INSTALL
from tests.support.paths import ROOT


def run(*command, cwd, env=None):
    return subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True)


@pytest.mark.parametrize("origin", ["whl", "tar.gz", "git"])
def test_the_bare_install_runs_outside_the_checkout(origin, checkout, model_path, study, tmp_path):
    requirement = f"git+file://{checkout}" if origin == "git" else next(checkout.glob(f"dist/*.{origin}"))
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "venv"], check=True)
    scripts = tmp_path / "venv/bin"
    pip = [sys.executable, "-m", "pip", "--python", scripts / "python"]
    installed = run(*pip, "install", requirement, cwd=tmp_path, env=os.environ | QUICK_INSTALL)
    assert installed.returncode == 0, installed.stderr
    names = {package["name"] for package in json.loads(run(*pip, "list", "--format=json", cwd=tmp_path).stdout)}
    assert names == {"moodwave", "numpy", "cffi", "pycparser", "pyserial"}

    refusal = run(scripts / "moodwave", "train", study, cwd=tmp_path)
    assert refusal.returncode == 2
    assert 'pip install ".[host]"' in refusal.stderr

    assert "m2cgen" in run(scripts / "moodwave-edge", "install", model_path, cwd=tmp_path).stdout
    played = run(scripts / "moodwave-edge", "run", "--source", f"file:{study}/0.csv", cwd=tmp_path)
    assert played.stdout == host("predict", model_path, study / "0.csv").out
    (tmp_path / "a.xdf").write_bytes(b"XDF:")
    assert "host extra" in run(scripts / "moodwave-edge", "run", "--source", "file:a.xdf", cwd=tmp_path).stderr


def test_the_device_imports_only_what_the_bare_install_has():
    imported = set()
    for path in (ROOT / "edge").rglob("*.py"):
        for node in ast.walk(ast.parse("" if path.match("web/server.py") else path.read_text())):  # the web extra
            if isinstance(node, ast.Import | ast.ImportFrom):
                imported |= {getattr(node, "module", alias.name).partition(".")[0] for alias in node.names}
    assert imported - sys.stdlib_module_names == {"moodwave_edge", "numpy", "serial"}
