"""Loading a CSV of 8 channels at 250 Hz, beside pandas.read_csv."""

import timeit
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pytest

from benchmarks.racing import Runner
from benchmarks.test_memory import peak_mb
from benchmarks.workload import CHANNELS, RATE_HZ
from moodwave import read_recording
from tests.support.studies import eeg

TARGET = 2
LINEAR_WITHIN = 1.25


def write_hours(path: Path, hours: int) -> Path:
    minute = [",".join(f"{value:.3f}" for value in row) for row in eeg("calm", 60, RATE_HZ, len(CHANNELS)).tolist()]
    with path.open("w") as file:
        file.write(f"time,{','.join(CHANNELS)}\n")
        for first in range(0, hours * 60 * len(minute), len(minute)):
            file.writelines(f"{index / RATE_HZ:.3f},{row}\n" for index, row in enumerate(minute, first))
    return path


@pytest.fixture(scope="module")
def hour(tmp_path_factory: pytest.TempPathFactory) -> Path:
    return write_hours(tmp_path_factory.mktemp("loading") / "hour.csv", 1)


def test_an_hour_loads_within_twice_the_time_of_pandas(hour: Path, race: Any) -> None:
    np.testing.assert_allclose(read_recording(hour).samples_uv, pd.read_csv(hour)[list(CHANNELS)], rtol=1e-12)
    ours, peer = Runner(lambda: read_recording(hour)), Runner(lambda: pd.read_csv(hour))
    race("Loading an hour of CSV", {"moodwave": ours}, {"pandas": peer}, 1 / TARGET, rounds=10)


def test_time_and_memory_grow_linearly_to_ten_hours(hour: Path, tmp_path: Path, report: Any) -> None:
    floor_mb, _ = peak_mb("from moodwave import read_recording")

    def cost(path: Path) -> np.ndarray:
        used_mb, _ = peak_mb(f"import moodwave; moodwave.read_recording({str(path)!r})")
        return np.array([min(timeit.repeat(lambda: read_recording(path), number=1, repeat=3)), used_mb - floor_mb])

    one, ten = cost(hour), cost(write_hours(tmp_path / "ten.csv", 10))
    report("Loading ten hours: {:.1f} s and {:.0f} MB, {:.1f}x and {:.1f}x an hour's".format(*ten, *(ten / one)))
    assert (ten / one < 10 * LINEAR_WITHIN).all()
