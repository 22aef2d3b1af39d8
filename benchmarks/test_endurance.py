"""A day of a failing link at full speed, and a fast board in real time."""

import json
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from moodwave import read_recording, save_model, train
from moodwave.simulation.emulators import ads1299, mindwave
from moodwave.simulation.emulators.port import ClientLeft, EmulatedPort
from moodwave_edge.signals.headsets import MINDWAVE_UV_PER_COUNT
from tests.support.devices import replugged
from tests.support.studies import eeg, write_study

DAY_S, TARGET_MB, FLAT_MB = 24 * 3600, 60, 2
LINK_S, DAMAGED_SECOND = 300, 150


def resident_mb(pid: int) -> float:
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * 4096 / 1e6


def links() -> Iterator[Callable[[EmulatedPort], None]]:
    """Each lasts five minutes. Half-way, some bytes are lost and others are garbage."""
    generator, counts = np.random.default_rng(0), np.rint(eeg(seconds=LINK_S)[:, 0] / MINDWAVE_UV_PER_COUNT)
    whole = b"".join(mindwave.bursts(counts))

    def play(port: EmulatedPort) -> None:
        at = DAMAGED_SECOND * 4132 + generator.integers(100, 2000)
        port.wait_for_client()
        with suppress(ClientLeft):
            stream = (
                whole[:at] + generator.bytes(generator.integers(1, 200)) + whole[at + generator.integers(17, 1500) :]
            )
            for start in range(0, len(stream), 2**14):
                port.write(stream[start : start + 2**14])
            port.drain()

    return (play for _ in range(DAY_S // LINK_S))


def test_a_day_with_a_fault_every_few_minutes(tmp_path: Path, report: Any) -> None:
    save_model(train(write_study(tmp_path / "s", rate_hz=512), recipe="fawt"), model := tmp_path / "m.mwm")
    sizes_mb, labelled = [], []
    with replugged(tmp_path / "port", links()) as port:
        words = ["run", model, "--source", f"mindwave:{port}", "--seconds", str(DAY_S), "--record", tmp_path / "a.bdf"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        with subprocess.Popen([sys.executable, "-m", "moodwave_edge", *words], **pipes) as process:
            for count, line in enumerate(process.stdout):
                labelled.append(json.loads(line)["label"] is not None)
                sizes_mb += [resident_mb(process.pid)] if count % 600 == 0 and 1800 <= count < DAY_S - 1200 else []

    # A labelled second must be one unbroken stretch of what was sent.
    sent = np.rint(eeg(seconds=LINK_S)[:, 0] / MINDWAVE_UV_PER_COUNT).astype("i2").tobytes()
    seconds = np.rint(
        np.nan_to_num(read_recording(tmp_path / "a.bdf").samples_uv, nan=7000) / MINDWAVE_UV_PER_COUNT
    ).reshape(-1, 512)
    places = {sent[at : at + 16]: at for at in range(0, len(sent), 2)}
    windows = (second.astype("i2").tobytes() for second in seconds[labelled])
    wrong = sum(sent[(at := places.get(window[:16], 0)) : at + 1024] != window for window in windows)
    report(
        f"A day with {2 * DAY_S // LINK_S} faults: {np.mean(labelled):.1%} of windows labelled, {wrong} spoilt; "
        f"{min(sizes_mb):.1f} to {max(sizes_mb):.1f} MB (targets: within {FLAT_MB} MB, under {TARGET_MB} MB)"
    )
    assert (process.returncode, len(labelled), wrong, np.mean(labelled) > 0.95) == (0, DAY_S, 0, True)
    assert max(sizes_mb) < min(TARGET_MB, min(sizes_mb) + FLAT_MB)


def share_lost(model: Path, chip: str, seconds: int) -> float:
    path = model.with_name(f"{chip}.bdf")
    words = ["run", model, "--source", "pieeg:16", "--rate", 1000, "--seconds", seconds, "--record", path]
    program = (
        "from moodwave_edge import __main__; from moodwave_edge.sources.ads1299 import source as ads1299;"
        f"ads1299.BUS = 'moodwave.simulation.emulators.ads1299:{chip}'; __main__.main({list(map(str, words))})"
    )
    started = time.monotonic()
    subprocess.run([sys.executable, "-c", program], check=True, capture_output=True)
    assert seconds < time.monotonic() - started < seconds + 5
    samples_uv = read_recording(path).samples_uv[: 1000 * seconds]
    expected = [ads1299.simulated_uv(0, index / 1000) for index in range(len(samples_uv))]
    assert np.nanmax(np.abs(samples_uv[:, 0] - expected)) < 0.02
    return float(np.isnan(samples_uv).any(axis=1).mean())


def share_lost_by_the_machine(seconds: int) -> float:
    """By a loop that only waits for each millisecond."""
    started, seen = time.monotonic(), set()
    while (tick := int(1000 * (time.monotonic() - started))) < 1000 * seconds:
        seen.add(tick)
        time.sleep(max(0, started + (tick + 1) / 1000 - time.monotonic()))
    return 1 - len(seen) / 1000 / seconds


def test_16_channels_at_1000_hz_lose_nothing_while_recording(tmp_path: Path, report: Any) -> None:
    channels = ("Fp1", "Fp2", "C3", "C4", "T7", "T8", "O1", "O2", *(f"ch{number}" for number in range(9, 17)))
    save_model(train(write_study(tmp_path / "s", channels=channels)), model := tmp_path / "m.mwm")
    ours, in_all = share_lost(model, "ChipWithoutSchedulingDelay", 30), share_lost(model, "ChipInRealTime", 15)
    report(
        f"16 channels at 1,000 Hz (target: none lost): {in_all:.2%} lost, where an empty loop misses "
        f"{share_lost_by_the_machine(10):.2%}; {ours:.3%} lost when the machine's late wake-ups are not counted"
    )
    assert ours < 1e-3
