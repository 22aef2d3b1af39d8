"""The public eegmat study at 250 Hz, and models trained on it."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

from moodwave import Model, Recording, read_recording, save_model, train
from moodwave.classifiers import CLASSIFIERS
from moodwave.formats.writing import write_recording
from moodwave.studies import read_study
from moodwave_edge.engine.kernels import resample

RATE_HZ = 250
CHANNELS = ("F3", "Fz", "F4", "P3", "Pz", "P4", "O1", "O2")


class Trained(NamedTuple):
    model: Model
    path: Path
    estimator: Any
    """The same classifier, as scikit-learn holds it."""

    @property
    def scaling(self) -> np.ndarray:
        """The centres, and the gains."""
        return np.frombuffer(self.model.classifier["scaling"], np.float32).reshape(-1, 2).T


class Workload:
    def __init__(self, study: Path, folder: Path) -> None:
        self._folder, self._trained = folder, dict[tuple[str, str, int], Trained]()
        rows, parts = ["file,label,subject"], []
        for number, trial in enumerate(read_study(study).trials):
            recording = read_recording(trial.segments[0].path, channels=CHANNELS)
            parts.append(resample(recording.samples_uv, recording.rate_hz, RATE_HZ))
            write_recording(Recording(CHANNELS, RATE_HZ, parts[-1]), folder / f"{number}.bdf")
            rows.append(f"{number}.bdf,{trial.label},{number // 2 % 3}")  # few folds, since no score is wanted
        (folder / "study.csv").write_text("\n".join(rows))
        self.samples_uv = np.vstack(parts)[: 3600 * RATE_HZ]
        """An hour, of one recording after another."""

    def bdf(self, hours: int = 1) -> Path:
        if not (path := self._folder / f"{hours}-hours.bdf").exists():
            write_recording(Recording(CHANNELS, RATE_HZ, np.tile(self.samples_uv, (hours, 1))), path)
        return path

    def seconds(self, count: int) -> list[np.ndarray]:
        return np.split(self.samples_uv[: count * RATE_HZ], count)

    def trained(self, recipe: str, classifier: str = "forest", channels: int = 8) -> Trained:
        if (key := (recipe, classifier, channels)) not in self._trained:
            kind, path = CLASSIFIERS[classifier], self._folder / f"{len(self._trained)}.mwm"
            with mock.patch.dict(
                CLASSIFIERS, {classifier: replace(kind, code=(exported := mock.Mock(wraps=kind.code)))}
            ):
                names = CHANNELS[:channels]
                model = train(self._folder, recipe=recipe, classifier=classifier, channels=names, jobs=1)
            save_model(model, path)
            self._trained[key] = Trained(model, path, exported.call_args[0][0])
        return self._trained[key]
