"""A headset's outlet, a marker outlet and an inlet of readings, around `run`. test_outputs.py isolates it."""

import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pylsl

from moodwave import read_recording, save_model, train
from tests.support.studies import write_marked

assert [name for _, name in socket.if_nameindex()] == ["lo"]
codes = np.random.default_rng(0).permutation([1, 2] * 20)
study = write_marked(Path("a.csv"), codes)
save_model(train(study, events={"1": "house", "2": "face"}), "m.mwm")
samples_uv = read_recording("a.csv").samples_uv

info = pylsl.StreamInfo("Ann's headset", "EEG", 2, 250, "double64", "one")
channels = info.desc().append_child("channels")
for label, unit, kind in (("X", "g", "ACC"), ("FP1", "millivolts", "EEG")):
    channel = channels.append_child("channel")
    for key, value in (("label", label), ("unit", unit), ("type", kind)):
        channel.append_child_value(key, value)
headset = pylsl.StreamOutlet(info)
cues = pylsl.StreamOutlet(pylsl.StreamInfo("cues", "Markers", 1, 0, "string", "two"))

words = ["m.mwm", "--source", "lsl:Ann's headset", "--seconds", "10", "--out", "lsl:mood", "--record", "a.bdf"]
with subprocess.Popen([sys.executable, "-m", "moodwave_edge", "run", *words], stdout=subprocess.PIPE, text=True) as run:
    try:
        readings = pylsl.StreamInlet(pylsl.resolve_byprop("name", "mood", timeout=30)[0], recover=False)
        readings.open_stream(10)
        assert headset.wait_for_consumers(20)
        assert cues.wait_for_consumers(20)
        start, received = pylsl.local_clock(), []
        for index in range(2600):
            if not 1300 <= index < 1320:
                headset.push_sample([0, samples_uv[index, 0] / 1000], start + index / 250)
            if index % 250 == 0 and index:
                cues.push_sample([str(codes[index // 250 - 1])], start + index / 250)
            time.sleep(max(0, start + index / 250 - pylsl.local_clock()))
            if index < 2490:
                rows, _ = readings.pull_chunk(0)
                received += [line for (line,) in rows]
        lines = run.communicate(timeout=30)[0].splitlines()
    finally:
        run.kill()

assert len(lines) == 9
assert len(received) >= 6
assert received == lines[: len(received)]
recording = read_recording("a.bdf")
assert np.flatnonzero(np.isnan(recording.samples_uv)).tolist() == list(range(1300, 1320))
np.testing.assert_allclose(recording.samples_uv[:1300], samples_uv[:1300], atol=0.012)
np.testing.assert_allclose([t for t, _ in recording.markers[:9]], range(1, 10), atol=0.002)
assert ['"gap"' in line for line in lines] == [second == 5 for second in range(1, 10)]
