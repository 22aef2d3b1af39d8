"""`moodwave-edge run`, from a BDF file to JSON. Our time is that of the whole process, its start included."""

import json
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import pytest

from benchmarks.peer_pipelines import Pipeline
from benchmarks.racing import Runner
from benchmarks.workload import RATE_HZ, Workload
from moodwave_edge.engine.stream import FeatureStream
from tests.support import kernels

LINEAR_WITHIN = 1.25


def run(model: Path, recording: Path) -> bytes:
    with (output := recording.with_suffix(".jsonl")).open("wb") as file:
        command = [sys.executable, "-m", "moodwave_edge", "run", model, "--source", f"file:{recording}"]
        subprocess.run(command, check=True, stdout=file, stderr=subprocess.DEVNULL)
    return output.read_bytes()


@pytest.mark.parametrize(
    ("recipe", "classifier", "target"),
    [("fawt", "forest", 100), ("bior", "forest", 30), ("auto", "forest", 30), ("auto", "lda", 30)],
)
def test_a_second_of_8_channels(recipe: str, classifier: str, target: int, workload: Workload, race: Any) -> None:
    trained, hour = workload.trained(recipe, classifier), workload.bdf()
    readings = {one["t"]: one["label"] for one in map(json.loads, run(trained.path, hour).splitlines())}
    assert np.mean([label is not None for label in readings.values()]) > 0.95  # a rejected window would be cheap

    windows = FeatureStream(trained.model.pipeline, trained.model.rate_hz, RATE_HZ).push(workload.samples_uv[:7600])
    peer = Pipeline(trained, workload.samples_uv)
    np.testing.assert_allclose([peer.features() for _ in range(30)][-1], windows[-1].features, rtol=1e-3, atol=1e-3)
    assert np.mean([json.loads(peer.line())["label"] == readings[peer.t] for _ in range(100)]) > 0.95

    ours = {"moodwave": Runner(lambda: run(trained.path, hour), 3600)}
    peers = {"the usual libraries": Runner(lambda: [peer.line() for _ in range(60)], 60)}
    bound = "starting Python takes three times the whole allowance" * (classifier == "lda")
    race(f"A second through `run`, {recipe} and {classifier}", ours, peers, target, rounds=12, bound=bound)


@pytest.mark.usefixtures("one_core")
def test_cost_is_linear_to_ten_hours(workload: Workload, report: Any) -> None:
    model, recordings, spent_s = workload.trained("fawt").path, [workload.bdf(1), workload.bdf(10)], []
    for recording in recordings * 3:
        started = time.perf_counter()
        run(model, recording)
        spent_s.append(time.perf_counter() - started)
    one_s, ten_s = np.reshape(spent_s, (3, 2)).min(axis=0)
    report(f"Ten hours through `run`: {ten_s:.1f} s, {ten_s / one_s:.1f}x an hour's")
    assert ten_s < 10 * LINEAR_WITHIN * one_s


@pytest.mark.usefixtures("one_core")
@pytest.mark.parametrize("recipe", ["fawt", "bior", "auto"])
def test_cost_is_linear_to_64_channels(recipe: str, workload: Workload, report: Any) -> None:
    wide_uv, each_us = np.hstack(np.split(workload.samples_uv[: 8 * 60 * RATE_HZ], 8)), {}
    for channels in (1, 2, 4, 8, 16, 32, 64) * 5:
        stream = kernels.stream(recipe, 128 if recipe == "auto" else RATE_HZ, channels, RATE_HZ, gate=False)
        samples_uv, started = wide_uv[:, :channels].copy(), time.perf_counter()
        stream.push(samples_uv)
        each_us[channels] = min(each_us.get(channels, np.inf), 1e6 * (time.perf_counter() - started) / 60 / channels)
    report(f"A second of one channel among N, {recipe}: " + ", ".join(f"{n}: {us:.1f} µs" for n, us in each_us.items()))
    assert each_us[64] < LINEAR_WITHIN * each_us[1]
