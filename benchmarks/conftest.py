"""What the benchmarks share: real recordings, models trained on them, and a place to report each target."""

import os
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from benchmarks.racing import run_race
from benchmarks.workload import Workload
from moodwave_edge.engine import native

os.environ["MOODWAVE_CACHE"] = "off"
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
os.environ |= dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "POLARS_MAX_THREADS"), "1")
_results: list[str] = []


@pytest.fixture(scope="session")
def workload(tmp_path_factory: pytest.TempPathFactory) -> Workload:
    studies = Path(os.environ.get("STUDIES") or Path(__file__).resolve().parents[2] / "shared/data")
    if not (studies / "eegmat").is_dir():
        pytest.skip("name the folder that holds eegmat: make bench STUDIES=FOLDER")
    return Workload(studies / "eegmat", tmp_path_factory.mktemp("workload"))


@pytest.fixture
def report() -> Iterator[Callable[[str], None]]:
    with threadpool_limits(1), np.errstate(all="warn", under="ignore"):  # importing a peer makes these errors
        yield _results.append


@pytest.fixture
def one_core() -> Iterator[None]:
    """For this process and those that it starts."""
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(allowed)})
    yield
    os.sched_setaffinity(0, allowed)


@pytest.fixture
def race(benchmark: Any, report: Any, one_core: None) -> Callable[..., None]:
    return partial(run_race, benchmark, report)


def pytest_terminal_summary(terminalreporter: Any) -> None:
    terminalreporter.section(f"targets, with the {native.instructions()} engine")
    for line in _results:
        terminalreporter.write_line(line)
