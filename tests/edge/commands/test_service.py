import shutil
import subprocess

import pytest

from tests.support.commands import edge, host


def test_systemd_accepts_the_unit(model_path, tmp_path, monkeypatch):
    if not shutil.which("systemd-analyze"):
        pytest.skip("systemd-analyze is not installed")
    monkeypatch.setenv("MOODWAVE_HOME", str(tmp_path / 'a "b" 100% $x'))
    edge("install", model_path, "--no-compile")
    words = ["service", "--source", "mindwave:/dev/rfcomm0", "--bluetooth", "20:68:9D:4C:00:01", "--unit-dir", tmp_path]
    assert edge(*words, "--user", "root").is_refusal("ordinary user")
    assert edge(*words, "--user", "nobody", "--record", "a.bdf").is_refusal("a folder")
    assert edge(*words, "--user", "daemon").status == 0
    unit = tmp_path / "moodwave.service"
    done = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    for line in ("Type=notify", "SupplementaryGroups=dialout", "Restart=on-failure", "WatchdogSec=30"):
        assert f"\n{line}" in unit.read_text()


def test_the_unit_is_enabled_or_the_commands_are_given(model_path, tmp_path, monkeypatch):
    edge("install", model_path, "--no-compile")
    for name in ("sudo", "install", "systemctl"):
        (tmp_path / name).write_text(f'#!/bin/sh\necho {name} "$@" >> {tmp_path}/log\n')
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "from power-on" in edge("service", "--source", "pieeg", "--user", "daemon").out
    assert "systemctl enable moodwave.service" in (tmp_path / "log").read_text()
    monkeypatch.setenv("PATH", str(tmp_path / "absent"))
    assert edge("service", "--source", "pieeg", "--user", "daemon").is_refusal("sudo systemctl enable")


def test_a_configuration_is_runs_flags(model_path, study, tmp_path):
    (path := tmp_path / "a.toml").write_text(
        f'source = "file:{study}/0.csv"\nseconds = 3\nrecord = "{tmp_path}/kept"\n'
    )
    for _ in range(2):
        lines = edge("run", model_path, "--config", path).lines
    assert [host("predict", model_path, one).lines for one in (tmp_path / "kept").iterdir()] == [lines] * 2
    assert len(edge("run", model_path, "--config", path, "--seconds", 2).lines) == 2
    path.write_text("sauce = 1")
    assert edge("run", model_path, "--config", path).is_refusal("a.toml", "sauce")
