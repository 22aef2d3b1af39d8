"""A link that fails, a clock that jumps, markers that are typed, and a MindWave's own band powers."""

import itertools
import subprocess
import sys
import time

import numpy as np
import pytest

from moodwave import save_model, train
from moodwave.simulation.emulators import cyton, mindwave
from moodwave_edge.signals.headsets import MINDWAVE_BANDS_HZ, MINDWAVE_UV_PER_COUNT
from moodwave_edge.sources import live
from moodwave_edge.sources.mindwave import protocol
from tests.support.commands import edge, emulator, host
from tests.support.devices import device, replugged
from tests.support.studies import eeg, write_csv, write_marked


def counts(label, seconds):
    return np.rint(eeg(label, seconds, seed=60)[:, 0] / MINDWAVE_UV_PER_COUNT)


def runs_of(lines):
    return [label for label, _ in itertools.groupby(line["label"] for line in lines)]


@pytest.mark.parametrize("kind", ["mindwave", "cyton"])
def test_an_unplugged_headset_gives_null_readings_and_then_resumes_afresh(model_path, tmp_path, monkeypatch, kind):
    def player(label, seconds, offset_uv):
        if kind == "cyton":
            return cyton.Board(eeg(label, seconds, 250, 8, seed=60) + offset_uv, speed=0).play
        return lambda port: mindwave.play(port, mindwave.bursts(counts(label, seconds)), speed=0)

    monkeypatch.setattr(time, "time", itertools.cycle([1e9, 2e9]).__next__)
    plays = [player("calm", 4, 50_000), player("tense", 40, -50_000)]
    with replugged(tmp_path / "port", plays, lambda: time.sleep(1.5)) as port:
        outcome = edge("run", model_path, "--source", f"{kind}:{port}", "--seconds", 30, "--record", tmp_path / "a.bdf")
    assert [line["t"] for line in outcome.lines] == list(range(1, 31))
    assert runs_of(outcome.lines) == ["calm", None, "tense"]
    assert {line["quality"] for line in outcome.lines} == {"good", "gap"}
    assert [
        line.endswith(end) for line, end in zip(outcome.err.splitlines(), ("for it.", "is back."), strict=True)
    ] == [True] * 2
    replayed = host("predict", model_path, tmp_path / "a.bdf").lines
    assert [line["p"] for line in replayed] == [line["p"] for line in outcome.lines]


def test_a_headset_that_goes_silent_is_waited_for(model_path, monkeypatch):
    def behave(port):
        port.write(b"".join(mindwave.bursts(counts("calm", 3))))
        time.sleep(2)
        port.write(b"".join(mindwave.bursts(counts("tense", 20))))

    monkeypatch.setattr(live, "_TICKS_OF_SILENCE", 4)
    with device(behave) as source:
        outcome = edge("run", model_path, "--source", source, "--seconds", 15)
    assert (runs_of(outcome.lines), outcome.err.count("gone silent")) == (["calm", None, "tense"], 1)


@pytest.mark.parametrize("cut", [slice(8000, 8800), slice(8003, 8020), slice(8200, 8301)])
def test_a_mindwaves_lost_samples_are_counted(model_path, cut):
    """The last cut takes a status packet with it."""
    whole = b"".join(mindwave.bursts(counts("calm", 8)))
    outcomes = []
    for stream in (whole, whole[: cut.start + 4132] + whole[cut.stop + 4132 :]):
        with device(lambda port, stream=stream: port.write(stream)) as source:
            outcomes.append(edge("run", model_path, "--source", source, "--seconds", 8).lines)
    qualities = [line["quality"] for line in outcomes[1]]
    assert (qualities[:2], qualities[2], qualities[5:]) == (["good"] * 2, "gap", ["good"] * 3)


def test_markers_come_from_standard_input(tmp_path):
    codes = np.random.default_rng(0).permutation([1, 2] * 20)
    path = write_marked(tmp_path / "a.csv", codes)
    save_model(train(path, events={"1": "house", "2": "face"}), model := tmp_path / "m.mwm")
    expected = host("predict", model, path).out.splitlines()
    bare = write_csv(tmp_path / "b.csv", np.loadtxt(path, delimiter=",", skiprows=1)[:, 1], 250)

    command = [sys.executable, "-m", "moodwave_edge", "run", model, "--source"]
    typed = "".join(f"{code}@{second}\n" for second, code in enumerate(codes, 1))
    done = subprocess.run([*command, f"file:{bare}", "--markers", "stdin"], input=typed, capture_output=True, text=True)
    assert done.stdout.splitlines() == expected

    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with (
        emulator(bare, "--speed", 1, headset="cyton") as source,
        subprocess.Popen([*command, source], **pipes) as process,
    ):
        print("picture 7", file=process.stdin, flush=True)
        assert '"marker": "picture 7"' in process.stdout.readline()
        process.terminate()


def test_headset_bands_trains_on_logs_and_runs_on_a_module_with_no_raw_samples(tmp_path):
    def log(name, label, seed):
        powers = np.exp(
            np.random.default_rng(seed).normal(11, 0.7, (30, 8)) + 1.5 * (np.arange(8) == 2) * (label == "calm")
        )
        rows = (f"36:{t:04.1f},50,50,{','.join(map(str, row))}\n" for t, row in enumerate(powers.astype(int)))
        (tmp_path / name).write_text(f"Time,Attention,Meditation,{','.join(MINDWAVE_BANDS_HZ)}\n{''.join(rows)}")
        return powers.astype(int).tolist()

    for number, label in enumerate(["calm", "tense"] * 6):
        (tmp_path / label).mkdir(exist_ok=True)
        log(f"{label}/{number}.csv", label, number)
    model, report = tmp_path / "m.mwm", tmp_path / "a.html"
    assert host("train", tmp_path, "--recipe", "headset-bands", "-o", model, "--json", "--report", report).json[
        "better_than_chance"
    ]

    rows = [b"".join(power.to_bytes(3) for power in row) for row in log("new.csv", "calm", 99)]
    stream = b"".join(protocol.packet((2, b"\0"), (0x83, row), (4, b"\x32"), (5, b"\x32")) for row in rows)
    with device(lambda port: port.write(stream)) as source:
        lines = edge("run", model, "--source", source, "--seconds", 30, "--record", tmp_path / "a.bdf").lines
    assert {line["label"] for line in lines[4:]} == {"calm"}
    for path in (tmp_path / "new.csv", tmp_path / "a.bdf"):
        for replayed in (host("predict", model, path), edge("run", model, "--source", f"file:{path}")):
            assert [line["p"] for line in replayed.lines] == [pytest.approx(line["p"], abs=2e-4) for line in lines]
    assert host("predict", model, write_csv(tmp_path / "raw.csv", eeg(), 512)).is_refusal("eight band powers")
