"""The device process's peak memory, beside that of a process that only imports NumPy."""

import subprocess
import sys
from pathlib import Path
from typing import Any

import pytest

from benchmarks.workload import CHANNELS, RATE_HZ, Workload
from moodwave_edge.model import store
from tests.support.commands import emulator
from tests.support.studies import write_csv

TARGET_MB = 60
# The kernel's own figure. getrusage would include this large process, from before the child's exec.
_REPORT = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"


def peak_mb(code: str) -> tuple[float, int]:
    """Also how many lines the code printed."""
    *lines, peak_kib = subprocess.check_output([sys.executable, "-c", f"{code}\n{_REPORT}"], text=True).splitlines()
    return int(peak_kib) * 1024 / 1e6, len(lines)


def test_the_device_stays_under_60_mb(
    workload: Workload, report: Any, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setenv("MOODWAVE_HOME", str(tmp_path))
    store.install(workload.trained("fawt").path.read_bytes(), "The model", tmp_path)
    hour = write_csv(tmp_path / "hour.csv", workload.samples_uv, RATE_HZ, CHANNELS)
    floor_mb, _ = peak_mb("import numpy")

    with emulator(hour) as port:
        from_one_electrode = ["--map", ",".join(f"{name}=Fp1" for name in CHANNELS), "--seconds", "3600"]
        for title, words in (("a CSV", [f"file:{hour}"]), ("an emulated MindWave", [port, *from_one_electrode])):
            used_mb, readings = peak_mb(f"from moodwave_edge.__main__ import main; main({['run', '--source', *words]})")
            report(
                f"An hour from {title}: {used_mb:.1f} MB (target {TARGET_MB} MB), "
                f"{used_mb / floor_mb:.2f}x the {floor_mb:.1f} MB of importing NumPy"
            )
            assert readings == 3600
            assert used_mb < TARGET_MB
