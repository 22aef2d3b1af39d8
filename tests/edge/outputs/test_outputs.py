"""Each output against a real peer, on loopback."""

import csv
import getpass
import queue
import shutil
import socket
import subprocess
import sys
import threading
from contextlib import closing
from dataclasses import replace

import numpy as np
import paho.mqtt.client as paho
import pytest
from pythonosc.osc_message import OscMessage

from moodwave import Reading, save_model
from moodwave_edge.outputs import open_output
from moodwave_edge.outputs.sink import MAX_WAITING, OutputQueue, Sink
from tests.support.commands import edge
from tests.support.paths import ROOT
from tests.support.studies import eeg, write_csv


@pytest.fixture
def words(model, tmp_path):
    samples_uv = eeg(seconds=5)
    samples_uv[1200] = float("nan")
    save_model(replace(model, labels=("=calm, é", "tense")), tmp_path / "m.mwm")
    return ["run", tmp_path / "m.mwm", "--source", f"file:{write_csv(tmp_path / 'a.csv', samples_uv, 512)}"]


def test_files_are_added_to_and_labels_stay_text(words, tmp_path):
    for _ in range(2):
        outcome = edge(*words, "--out", f"jsonl:{tmp_path}/a.jsonl", "--out", f"csv:{tmp_path}/b.csv")
    assert (tmp_path / "a.jsonl").read_text() == 2 * outcome.out
    rows = list(csv.DictReader((tmp_path / "b.csv").read_text().splitlines()))
    assert [row["label"] for row in rows] == ["'=calm, é", "'=calm, é", "", "'=calm, é", "'=calm, é"] * 2
    assert float(rows[0]["p_tense"]) == outcome.lines[0]["p"]["tense"]
    assert edge(*words, "--out", f"csv:{tmp_path}/a.csv").is_refusal("holds something other")
    assert edge(*words, "--out", f"csv:{tmp_path}/no/a.csv").is_refusal("the folder")


def test_other_labels_get_a_csv_of_their_own_live_and_at_a_start(tmp_path):
    def send(labels, *shares):
        with closing(open_output(f"csv:{tmp_path}/r.csv", labels)) as sink:
            for p in shares:
                sink.send(Reading(1.0, max(p, key=p.get), p, "good"))

    old, new = {"a": 0.75, "b": 0.25}, {"c": 0.125, "d": 0.875}
    send(("a", "b"), old, new, old)
    send(("c", "d"), new)
    rows_by_file = {path.name: list(csv.DictReader(path.read_text().splitlines())) for path in tmp_path.glob("r*.csv")}
    assert [row["p_a"] for row in rows_by_file.pop("r.csv")] == ["0.75"] * 2
    assert [row["p_d"] for row in rows_by_file.pop("r-2.csv")] == ["0.875"] * 2
    assert not rows_by_file


@pytest.mark.parametrize(
    ("address", "phrase"),
    [
        ("smoke:1", "not an output"),
        ("osc:127.0.0.1", "host and a port"),
        ("mqtt:me:pw@127.0.0.1", "MOODWAVE_MQTT_PASSWORD"),
    ],
)
def test_a_bad_output_is_named(words, address, phrase):
    assert edge(*words, "--out", address).is_refusal(phrase)


def test_python_osc_reads_the_messages(words):
    with socket.socket(type=socket.SOCK_DGRAM) as peer:
        peer.bind(("127.0.0.1", 0))
        peer.settimeout(10)
        for line in edge(*words, "--out", f"osc:127.0.0.1:{peer.getsockname()[1]}").lines:
            message, shares = OscMessage(peer.recv(999)), [x for pair in (line["p"] or {}).items() for x in pair]
            assert message.address == "/moodwave/reading"
            assert message.params == pytest.approx([line["t"], line["label"] or "", line["quality"], *shares])


def test_a_stalled_consumer_holds_nothing_up_and_gets_the_newest(capsys):
    released, received = threading.Event(), []
    delivery = OutputQueue(Sink("It", lambda reading: released.wait() and received.append(reading.t)), may_wait=True)
    for t in range(5 * MAX_WAITING):
        delivery.put([Reading(t, None, None, "gap")])
    released.set()
    delivery.close()
    assert (len(received) <= MAX_WAITING + 1, received[-1]) == (True, 5 * MAX_WAITING - 1)
    assert capsys.readouterr().err.count("not keeping up") == 1


@pytest.fixture
def broker(tmp_path, monkeypatch):
    """Mosquitto with TLS and a password. Gives its port, and a queue of what it passes on."""
    if not (program := shutil.which("mosquitto", path="/usr/sbin:/usr/bin")) or not shutil.which("openssl"):
        pytest.skip("mosquitto or openssl is not installed")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    request = "openssl req -x509 -newkey rsa:2048 -nodes -keyout key -out cert -subj /CN=test"
    request += " -addext subjectAltName=IP:127.0.0.1"
    for command in (request, "mosquitto_passwd -b -c users me secret"):
        subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True)
    settings = f"user {getpass.getuser()}\nlistener {port} 127.0.0.1\ncertfile cert\nkeyfile key\npassword_file users\n"
    (tmp_path / "broker.conf").write_text(settings)
    for name, value in (("USERNAME", "me"), ("PASSWORD", "secret"), ("CA", tmp_path / "cert")):
        monkeypatch.setenv(f"MOODWAVE_MQTT_{name}", str(value))

    messages, client = queue.Queue(), paho.Client(paho.CallbackAPIVersion.VERSION2)
    client.tls_set(str(tmp_path / "cert"))
    client.username_pw_set("me", "secret")
    client.on_connect, client.on_subscribe = lambda *_: client.subscribe("#"), lambda *_: messages.put(None)
    client.on_message = lambda _, __, message: messages.put((message.topic, message.payload.decode()))
    with subprocess.Popen([program, "-c", "broker.conf"], cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        while "running" not in (line := process.stderr.readline()):
            assert line
        client.connect("127.0.0.1", port)
        client.loop_start()
        messages.get(timeout=10)
        yield port, lambda: messages.get(timeout=10)
        client.disconnect()
        client.loop_stop()
        process.terminate()


def test_mosquitto_gets_the_readings_over_tls_and_the_last_will(words, broker):
    port, received = broker
    lines = edge(*words, "--out", f"mqtts:127.0.0.1:{port}/me/mood").out.splitlines()
    online, offline = (("me/mood/availability", state) for state in ("online", "offline"))
    assert [received() for _ in range(7)] == [online, *(("me/mood/reading", line) for line in lines), offline]

    command = [sys.executable, "-m", "moodwave_edge", *words, "--realtime", "--out", f"mqtts:127.0.0.1:{port}/me/mood"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        assert received() == online
        process.kill()
    assert offline in (received() for _ in range(6))


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")  # Paho leaves a refused socket open
@pytest.mark.parametrize(("variable", "phrase"), [("PASSWORD", "not authorized"), ("CA", "not trusted")])
def test_a_broker_that_refuses_or_is_not_trusted_is_told_of_once(words, broker, monkeypatch, variable, phrase):
    monkeypatch.delenv(f"MOODWAVE_MQTT_{variable}")
    command = [sys.executable, "-m", "moodwave_edge", *words, "--out", f"mqtts:127.0.0.1:{broker[0]}"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert (len(done.stdout.splitlines()), done.stderr.count(phrase)) == (5, 1)


@pytest.mark.waits
def test_lsl_in_and_out_with_markers(tmp_path):
    """LSL binds every interface, so all of it runs in a network namespace that has only loopback."""
    if not shutil.which("ip") or subprocess.run(["unshare", "--net", "--map-root-user", "true"]).returncode:
        pytest.skip("a network namespace cannot be made here")
    settings = "[ports]\nIPv6 = disable\n[multicast]\nResolveScope = machine\n[lab]\nKnownPeers = {127.0.0.1}\n"
    (tmp_path / "lsl_api.cfg").write_text(settings)
    isolated = ["unshare", "--net", "--map-root-user", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
    peer = ["env", f"PYTHONPATH={ROOT}", sys.executable, "-m", "tests.support.lsl_peer"]
    done = subprocess.run([*isolated, *peer], cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr[-2000:]


def test_show_is_a_line_a_reading(model_path, tmp_path):
    samples_uv = eeg(seconds=3)
    samples_uv[600] = np.nan
    lines = edge(
        "run", model_path, "--source", f"file:{write_csv(tmp_path / 'a.csv', samples_uv, 512)}", "--show"
    ).out.splitlines()
    assert ("calm" in lines[0], "NO SIGNAL (gap)" in lines[1], lines[2].endswith("c.c")) == (True,) * 3
