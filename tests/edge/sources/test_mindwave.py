"""The driver, through pyserial, against a real serial port."""

import os
import termios

import numpy as np
import pytest
import serial

from moodwave.simulation.emulators import mindwave
from moodwave_edge.sources.mindwave import link as mindwave_link
from tests.support.commands import edge, emulator, host
from tests.support.devices import device
from tests.support.studies import eeg, write_csv

UV_PER_COUNT = 0.2197265625
HEADSET_KEYS = ("attention", "meditation", "poor_signal")


@pytest.fixture
def counts():
    return np.rint(np.vstack([eeg("calm", 6, seed=50), eeg("tense", 8, seed=51)]) / UV_PER_COUNT)[:, 0]


@pytest.fixture
def recording(tmp_path, counts):
    return write_csv(tmp_path / "played.csv", counts * UV_PER_COUNT, 512)


@pytest.fixture
def impatient(monkeypatch):
    for name, seconds in (
        ("_LISTEN_S", 0.2),
        ("_COMMAND_GAP_S", 0.05),
        ("_SILENCE_LIMIT_S", 2),
        ("_CONNECT_LIMIT_S", 2),
    ):
        monkeypatch.setattr(mindwave_link, name, seconds)


def without_headset_keys(lines):
    return [{key: value for key, value in line.items() if key not in HEADSET_KEYS} for line in lines]


@pytest.mark.parametrize("link", [[], ["--dongle"]])
def test_run_over_the_port_prints_what_predict_prints(model_path, recording, link):
    with emulator(recording, *link) as source:
        live = edge("run", model_path, "--source", source, "--seconds", 14).lines
    assert without_headset_keys(live) == host("predict", model_path, recording).lines
    assert [line["label"] for line in live[2:6] + live[-3:]] == ["calm"] * 4 + ["tense"] * 3
    assert all([line[key] for key in HEADSET_KEYS] == [50, 50, 0] for line in live)


def test_poor_signal_gives_no_label_and_no_estimates(model_path, counts):
    counts[3 * 512 : 5 * 512] = np.nan
    with device(lambda port: port.write(b"\x00\xaa\xaa\x90junk".join(mindwave.bursts(counts)))) as source:
        lines = edge("run", model_path, "--source", source, "--seconds", 8).lines
    assert [line["quality"] for line in lines] == ["good"] * 3 + ["no-contact"] * 3 + ["good"] * 2
    assert lines[3] == {
        **{"t": 4.0, "label": None, "p": None, "quality": "no-contact"},
        **{"attention": None, "meditation": None, "poor_signal": 200},
    }


def test_nothing_is_written_to_a_streaming_headset(model_path, counts):
    heard = []

    def behave(port):
        for burst in mindwave.bursts(counts):
            heard.append(port.read(0))
            port.write(burst)

    with device(behave) as source:
        assert len(edge("run", model_path, "--source", source, "--seconds", 14).lines) == 14
    assert set(heard) == {b""}


def test_a_silent_dongle_is_asked_at_its_own_speed_and_freed_if_it_refuses(model_path, counts, impatient):
    commands = []

    def behave(port):
        for reply in ("AA AA 02 D3 00 2C", "AA AA 03 D4 01 00 2A", "AA AA 04 D0 02 05 05 23"):
            commands.append((port.read(10).hex(), termios.tcgetattr(port._master)[4]))
            port.write(bytes.fromhex(reply))
        port.write(b"".join(mindwave.bursts(counts)))

    with device(behave) as source:
        assert len(edge("run", model_path, "--source", source, "--seconds", 3, "--headset-id", "505").lines) == 3
    assert commands == [(command, termios.B115200) for command in ("c00505", "c1", "c00505")]


def test_a_dongle_that_finds_no_headset_says_so(model_path, recording, impatient):
    with emulator(recording, "--dongle") as source:
        outcome = edge("run", model_path, "--source", source, "--headset-id", "1234", "--seconds", 2)
    assert ([line["quality"] for line in outcome.lines], outcome.err.count("found no headset")) == (["gap"] * 2, 1)


@pytest.mark.parametrize(
    ("sent", "phrase"),
    [
        (b"$GPGGA,1234\r\n", "does not speak ThinkGear"),
        (b"\xaa\xaa\x02\x02\x00\xfd", "no raw samples"),
    ],
)
def test_a_port_without_samples_is_explained(model_path, impatient, sent, phrase):
    with device(lambda port: port.write(sent)) as source:
        assert edge("run", model_path, "--source", source).is_refusal(phrase)


def test_a_port_that_closes_keeps_every_reading(model_path, recording):
    with emulator(recording) as source:
        outcome = edge("run", model_path, "--source", source, "--seconds", 15)
    assert [line["quality"] for line in outcome.lines] == ["good"] * 14 + ["gap"]
    assert "closed" in outcome.err


def test_the_emulator_can_loop(model_path, recording):
    with emulator(recording, "--loop") as source:
        assert edge("run", model_path, "--source", source, "--seconds", 30).lines[-1]["t"] == 30


def test_an_absent_a_busy_and_a_false_port_are_refused(model_path, recording, tmp_path):
    assert edge("run", model_path, "--source", f"mindwave:{tmp_path}/ttyUSB9").is_refusal("ttyUSB9 does not exist")
    assert edge("run", model_path, "--source", f"mindwave:{recording}").is_refusal("not a serial port")
    master, client = os.openpty()
    with serial.Serial(os.ttyname(client), exclusive=True) as taken:
        assert edge("run", model_path, "--source", f"mindwave:{taken.port}").is_refusal("is busy")
    os.close(master)
    os.close(client)
