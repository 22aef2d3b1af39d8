"""A generated study of DEAP's size: 32 people, 40 trials of 60 s, and 32 channels."""

import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import pytest

from tests.support import files
from tests.support.studies import features_of

TARGET_GB = 2


@pytest.fixture(scope="module")
def deap(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Path]:
    folder = files.write_deap(tmp_path_factory.mktemp("deap") / "all", "mat", subjects=32, seconds=60)
    yield folder
    shutil.rmtree(folder)


def resident_gb(pid: int) -> float:
    """Of a process and all that it started."""
    with suppress(OSError):
        children = " ".join(task.read_text() for task in Path(f"/proc/{pid}/task").glob("*/children")).split()
        pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
        return pages * os.sysconf("SC_PAGE_SIZE") / 1e9 + sum(resident_gb(int(child)) for child in children)
    return 0


def test_fawt_trains_in_under_2_gb(deap: Path, report: Any) -> None:
    command = [sys.executable, "-m", "moodwave", "train", deap, "--recipe", "fawt", "--jobs", "2", "--json"]
    started, peak_gb = time.monotonic(), 0.0
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        while process.poll() is None:
            peak_gb = max(peak_gb, resident_gb(process.pid))
            time.sleep(0.05)
        score = json.loads(process.communicate()[0])
    report(
        f"DEAP's size with fawt: {peak_gb:.2f} GB in all (target {TARGET_GB} GB), {time.monotonic() - started:.0f} s"
    )
    assert (score["readings"], score["better_than_chance"]) == (32 * 40 * 60, True)
    assert peak_gb < TARGET_GB


def test_extraction_time_is_linear_in_the_data(deap: Path, tmp_path: Path, report: Any) -> None:
    seconds = []
    for people in (2, 16):
        (folder := tmp_path / str(people)).mkdir()
        for file in sorted(deap.iterdir())[:people]:
            (folder / file.name).symlink_to(file)
        started = time.process_time()
        features_of(folder, "fawt")
        seconds.append(time.process_time() - started)
    report(
        f"Extracting 8 times the data: {seconds[1]:.1f} s against {seconds[0]:.1f} s, {seconds[1] / seconds[0]:.1f}x"
    )
    assert seconds[1] / seconds[0] < 8 * 1.25
