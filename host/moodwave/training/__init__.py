"""The jobs that join studies, recipes, features, classifiers and scoring. Start reading at training.py."""

from typing import Any


def __getattr__(name: str) -> Any:
    """Pickles name `moodwave.training.train`. It is imported on first use, because predicting needs no scikit-learn."""
    if name != "train":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from moodwave.training.training import train

    return train
