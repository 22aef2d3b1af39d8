"""Train an emotion model from EEG, and say truthfully how good it is. See docs/python.md.

The names in `__all__` are the public interface. Each is imported on first use, so that a bare device install can
still start `moodwave` and be told what it lacks.
"""

import importlib
from typing import TYPE_CHECKING, Any

from moodwave_edge import __version__ as __version__

if TYPE_CHECKING:
    from moodwave.formats import read_recording
    from moodwave.training.prediction import predict
    from moodwave.training.training import train
    from moodwave.transformer import FeatureExtractor
    from moodwave_edge.errors import MoodwaveError, MoodwaveWarning
    from moodwave_edge.model.file import load_model, save_model
    from moodwave_edge.model.model import Model
    from moodwave_edge.model.reading import Reading
    from moodwave_edge.signals.recording import Recording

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

__path__.append(f"{__path__[0]}/compat")  # where modules that have moved are still found

_HOMES = {
    "FeatureExtractor": "moodwave.transformer",
    "Model": "moodwave_edge.model.model",
    "MoodwaveError": "moodwave_edge.errors",
    "MoodwaveWarning": "moodwave_edge.errors",
    "Reading": "moodwave_edge.model.reading",
    "Recording": "moodwave_edge.signals.recording",
    "load_model": "moodwave_edge.model.file",
    "predict": "moodwave.training.prediction",
    "read_recording": "moodwave.formats",
    "save_model": "moodwave_edge.model.file",
    "train": "moodwave.training.training",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'moodwave' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)
