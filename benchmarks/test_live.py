"""The device process on an emulated MindWave at true speed: its start, its share of a core, and its delay."""

import os
import re
import select
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pytest

from benchmarks.racing import Runner
from benchmarks.workload import RATE_HZ, Workload
from moodwave.simulation.emulators import mindwave
from moodwave.simulation.emulators.port import EmulatedPort
from moodwave_edge.engine.stream import FeatureStream
from moodwave_edge.model import store

SECONDS, CPU_TARGET = 105, 0.01


@pytest.fixture
def installed(request: Any, workload: Workload, tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("MOODWAVE_HOME", str(tmp_path))
    store.install(workload.trained(*request.param, channels=1).path.read_bytes(), "The model", tmp_path)


@contextmanager
def running() -> Iterator[tuple[EmulatedPort, subprocess.Popen[bytes]]]:
    with EmulatedPort() as port:
        command = [sys.executable, "-m", "moodwave_edge", "run", "--source", f"mindwave:{port.path}", "--map", "F3=Fp1"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, bufsize=0) as process:
            try:
                yield port, process
            finally:
                process.kill()


def counters(pid: int) -> np.ndarray:
    """Of all its threads: seconds on a core, and how often they slept."""
    tasks = list(Path(f"/proc/{pid}/task").iterdir())
    sleeps = (re.search(r"^voluntary_ctxt_switches:\s*(\d+)", (t / "status").read_text(), re.MULTILINE) for t in tasks)
    return np.array([time.clock_gettime((~pid << 3) | 2), sum(int(found[1]) for found in sleeps)])


MODELS = pytest.mark.parametrize("installed", [("auto", "lda"), ("fawt", "forest")], ids="-".join, indirect=True)


@MODELS
@pytest.mark.usefixtures("installed")
def test_the_start(race: Any, request: Any) -> None:
    """Until the port is open, after which it reads at once."""

    def ours() -> None:
        with running() as (port, process):
            while not any(os.path.realpath(fd) == str(port.path) for fd in Path(f"/proc/{process.pid}/fd").iterdir()):
                time.sleep(0.003)

    peer = Runner(lambda: subprocess.run([sys.executable, "-c", "import numpy"], check=True))
    race(f"Start, {request.node.callspec.id}", {"moodwave": Runner(ours)}, {"importing NumPy": peer}, 0.5)


@MODELS
@pytest.mark.usefixtures("installed")
def test_a_mindwave_at_true_speed(workload: Workload, report: Any, request: Any) -> None:
    """A packet every 2 ms, as on a wire. The delay counts from the last byte that the reading needs."""
    counts = mindwave.to_counts(workload.samples_uv[: SECONDS * RATE_HZ, 0], RATE_HZ)
    pieces = [p for b in mindwave.bursts(counts) for p in [*(b[at : at + 8] for at in range(0, 248, 8)), b[248:]]]
    model = store.current(store.home()).model
    lookahead, sent_s, arrivals = FeatureStream(model.pipeline, model.rate_hz, 512).lookahead, [], []
    with running() as (port, process):
        port.wait_for_client()
        started = time.monotonic()
        for number, piece in enumerate(pieces):
            while select.select([process.stdout], [], [], max(0, started + number / 512 - time.monotonic()))[0]:
                arrivals.append((time.monotonic(), float(process.stdout.read(4096).split(b",")[0][5:])))
            if number == 4 * 512:
                before = counters(process.pid)
            port.write(piece)
            sent_s.append(time.monotonic())
        share, wake_ups = (counters(process.pid) - before) / (SECONDS - 4)
        memory_mb = int(Path(f"/proc/{process.pid}/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    delays_ms = [1000 * (at - sent_s[int(512 * t + lookahead) - 1]) for at, t in arrivals]
    report(
        f"A live MindWave, {request.node.callspec.id}: {share:.2%} of a core (target {CPU_TARGET:.0%}), "
        f"{wake_ups:.0f} wake-ups a second, {memory_mb:.0f} MB; a delay of {np.median(delays_ms):.0f} ms, and "
        f"{np.percentile(delays_ms, 99):.0f} ms at the 99th percentile, after a resampler's {lookahead / 0.512:.0f} ms"
    )
    assert (len(arrivals) > SECONDS - 4, share < CPU_TARGET) == (True, True)
