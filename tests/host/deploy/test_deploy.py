"""`deploy`, against a real OpenSSH server on loopback, with throwaway keys."""

import getpass
import hashlib
import os
import shutil
import socket
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from moodwave_edge.model import file
from tests.support.commands import edge, host
from tests.support.packages import QUICK_INSTALL


@pytest.fixture
def device(tmp_path, home):
    """Starts a server whose sessions have this PATH and these variables, and gives the words that reach it."""
    if not (sshd := shutil.which("sshd", path="/usr/sbin:/usr/bin")):
        pytest.skip("sshd is not installed")
    if os.geteuid() == 0:
        Path("/run/sshd").mkdir(exist_ok=True)
    for name in ("host", "user"):
        subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", tmp_path / name], check=True)
    servers = []

    def start(path=f"{Path(sys.executable).parent}:/usr/bin:/bin", **more_variables):
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        passed_on = {
            name: value for name, value in os.environ.items() if name.startswith("PIP_") or "proxy" in name.lower()
        }
        environment = passed_on | more_variables | {"PATH": path, "MOODWAVE_HOME": home}
        variables = " ".join(f'"{name}={value}"' for name, value in environment.items())
        (tmp_path / "sshd.conf").write_text(
            f"ListenAddress 127.0.0.1:{port}\nHostKey {tmp_path}/host\nAuthorizedKeysFile {tmp_path}/user.pub\n"
            f"StrictModes no\nPasswordAuthentication no\nKbdInteractiveAuthentication no\nPidFile none\n"
            f"SetEnv {variables}\n"
        )
        (tmp_path / "known").write_text(f"[127.0.0.1]:{port} {(tmp_path / 'host.pub').read_text()}")
        servers.append(
            subprocess.Popen([sshd, "-D", "-e", "-f", tmp_path / "sshd.conf"], stderr=subprocess.PIPE, text=True)
        )
        assert "listening" in servers[-1].stderr.readline()
        options = [
            "-F none",
            f"Port={port}",
            f"IdentityFile={tmp_path}/user",
            f"UserKnownHostsFile={tmp_path}/known",
            "BatchMode=yes",
        ]
        return [*(f"--ssh-option={option}" for option in options), f"{getpass.getuser()}@127.0.0.1"]

    yield start
    for server in servers:
        server.terminate()
        server.communicate()


def test_the_device_compiles_checks_and_reports(device, model_path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(model_path, name := '-it\'s $(touch x) "a".mwm')
    *options, target = device()
    facts = host("deploy", *options, "--json", "--", name, target).json
    assert (facts["model"], facts["evaluator"]) == (hashlib.sha256(model_path.read_bytes()).hexdigest(), "m2cgen")
    assert (facts["reading_ms"] > 0, 10 < facts["memory_mb"] < 500, os.uname().machine in facts["processor"]) == (
        True,
    ) * 3
    assert edge("status", "--json").json["model"] == facts["model"]


def test_an_unknown_host_key_is_not_accepted_for_the_user(device, model_path, tmp_path):
    words = device()
    (tmp_path / "known").write_text("")
    assert host("deploy", model_path, *words).is_refusal("Host key verification failed")
    assert host("deploy", "--", model_path, "-oProxyCommand=false").is_refusal("not a device")


def test_a_runtime_too_old_is_told_from_a_damaged_file(device, model, tmp_path, monkeypatch):
    words = device()
    monkeypatch.setattr(file, "FORMAT_VERSION", 2)
    file.save_model(model, path := tmp_path / "m.mwm")
    assert host("deploy", path, *words).is_refusal("too old", "--install-from")
    path.write_bytes(path.read_bytes()[:-99])
    assert host("deploy", path, *words).is_refusal("is damaged")


def test_a_missing_runtime_is_set_up_from_an_sdist(device, checkout, model_path, tmp_path, home):
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/python3").symlink_to(Path(sys.executable).resolve())
    words = device(f"{tmp_path}/bin:/usr/bin:/bin", **QUICK_INSTALL)
    assert host("deploy", model_path, *words).is_refusal("no moodwave runtime", "moodwave deploy", "--install-from")

    (tmp_path / "a b").mkdir()
    sdist = shutil.copy(next(checkout.glob("dist/*.tar.gz")), tmp_path / "a b")
    outcome = host("deploy", model_path, *words, "--install-from", sdist)
    assert "m2cgen" in outcome.out, outcome.err
    assert (home / "venv/bin/moodwave-edge").exists()


def test_a_service_gets_its_words_as_text(device, model_path, tmp_path, home):
    source, out = "mindwave:/dev/a 'b' \"$HOME\" `id`;%n", "csv:-é \\.csv"
    words = [
        "--service",
        "--source",
        source,
        "--out",
        out,
        "--map",
        "AF3=Fp1",
        "--user",
        "nobody",
        "--unit-dir",
        tmp_path,
    ]
    outcome = host("deploy", model_path, *device(), *words)
    assert outcome.status == 0, outcome.err
    settings = tomllib.loads((home / "device.toml").read_text())
    assert settings == {"source": source, "out": [out], "map": ["AF3=Fp1"], "wait": True}
    assert "User=nobody" in (tmp_path / "moodwave.service").read_text()
