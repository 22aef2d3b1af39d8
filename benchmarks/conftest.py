"""What the benchmarks share: a model of 8 channels at 250 Hz, and a place to report each target."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from moodwave import Model, save_model, train
from moodwave.classifiers import Fitted, fit_classifier
from moodwave_edge.engine import native
from tests.studies import eeg, features_of, lesson_of, write_study

CHANNELS = ("Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2")
RATE_HZ = 250
os.environ["MOODWAVE_CACHE"] = "off"
_results: list[str] = []


@dataclass(frozen=True)
class Workload:
    model: Model
    path: Path
    fitted: Fitted
    """The same forest, as scikit-learn holds it."""
    samples_uv: NDArray[np.float64]


@pytest.fixture(scope="session")
def workload(tmp_path_factory: pytest.TempPathFactory) -> Workload:
    """Simulated EEG with a faint effect, so that the trees grow as large as they do on real recordings."""
    folder = write_study(tmp_path_factory.mktemp("study"), rate_hz=RATE_HZ, channels=CHANNELS, seconds=240, effect_uv=1)
    model = train(folder, recipe="fawt", classifier="forest", hold_out="session")
    save_model(model, folder / "model.mwm")
    features = features_of(folder, "fawt")
    fitted = fit_classifier(lesson_of(features.rows, features.trial_of_row % 2, "forest"))
    assert fitted.design["forest"] == model.classifier["forest"]
    samples_uv = eeg(seconds=60, rate_hz=RATE_HZ, channels=len(CHANNELS), seed=99, effect_uv=1) + 30_000
    return Workload(model, folder / "model.mwm", fitted, samples_uv)


@pytest.fixture
def report() -> Any:
    with threadpool_limits(1):
        yield _results.append


def pytest_terminal_summary(terminalreporter: Any) -> None:
    terminalreporter.section(f"targets, with the {native.instructions()} engine")
    for line in _results:
        terminalreporter.write_line(line)
