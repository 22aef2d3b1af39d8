"""Train an emotion model from EEG, and say truthfully how good it is. See docs/python.md.

The names in `__all__` are the public interface. Each is imported on first use, so that a bare device install can
still start `moodwave` and be told what it lacks.
"""

import importlib
from typing import TYPE_CHECKING, Any

from moodwave_edge import __version__ as __version__

if TYPE_CHECKING:
    from moodwave.prediction import predict
    from moodwave.readers import read_recording
    from moodwave.training import train
    from moodwave.transformer import FeatureExtractor
    from moodwave_edge.errors import MoodwaveError, MoodwaveWarning
    from moodwave_edge.model.file import load_model, save_model
    from moodwave_edge.model.model import Model
    from moodwave_edge.readings import Reading
    from moodwave_edge.recording import Recording

__all__ = [
    "FeatureExtractor",
    "Model",
    "MoodwaveError",
    "MoodwaveWarning",
    "Reading",
    "Recording",
    "load_model",
    "predict",
    "read_recording",
    "save_model",
    "train",
]

_HOMES = {
    "FeatureExtractor": "moodwave.transformer",
    "Model": "moodwave_edge.model.model",
    "MoodwaveError": "moodwave_edge.errors",
    "MoodwaveWarning": "moodwave_edge.errors",
    "Reading": "moodwave_edge.readings",
    "Recording": "moodwave_edge.recording",
    "load_model": "moodwave_edge.model.file",
    "predict": "moodwave.prediction",
    "read_recording": "moodwave.readers",
    "save_model": "moodwave_edge.model.file",
    "train": "moodwave.training",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'moodwave' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)
