"""A model's test vectors: the proof that this machine computes what the training machine did."""

from pathlib import Path

import numpy as np

from moodwave_edge.engine.classifier import Classifier
from moodwave_edge.engine.native import DesignError
from moodwave_edge.engine.samples import to_uv
from moodwave_edge.engine.stream import QUALITIES, FeatureStream
from moodwave_edge.model.model import Model

_MAX_WINDOWS = 16
_MAX_ROWS = 256


def replay(model: Model, library: Path | None = None) -> dict[str, bytes]:
    """The outputs for the model's two inputs: `samples_q12` for the pipeline, and `rows` for the classifier."""
    stream = FeatureStream(model.pipeline, model.rate_hz, model.rate_hz)
    classifier = Classifier(model.classifier, library)
    if (
        stream.channel_count != len(model.channels)
        or not stream.feature_count == classifier.feature_count == len(model.feature_names)
        or classifier.class_count != len(model.labels)
    ):
        raise DesignError("its parts disagree on the number of channels, features or labels")
    try:
        samples_q12 = np.frombuffer(model.vectors["samples_q12"], np.int32).reshape(-1, stream.channel_count)
        rows = np.frombuffer(model.vectors["rows"], np.float32).reshape(-1, stream.feature_count)
    except (KeyError, ValueError) as error:
        raise DesignError("its test vectors are incomplete") from error
    after_first_window = len(samples_q12) - model.pipeline["window"]
    if not (
        0 <= after_first_window < _MAX_WINDOWS * max(1, model.pipeline.get("hop", 0)) and 1 <= len(rows) <= _MAX_ROWS
    ):
        raise DesignError("its test vectors are too short or too long")

    stream.mark(model.pipeline.get("lead", 0) / model.rate_hz)
    windows = stream.push(to_uv(samples_q12))
    features = [window.features for window in windows if window.features is not None]
    decisions = [(*classifier.classify(row), classifier.last_scores()) for row in [*features, *rows]]
    classes, probabilities, scores = zip(*decisions, strict=True)
    return {
        "qualities": bytes(QUALITIES.index(window.quality) for window in windows),
        "features": np.array(features, np.float32).tobytes(),
        "scores": np.array(scores, np.float32).tobytes(),
        "probabilities": np.array(probabilities, np.float32).tobytes(),
        "classes": bytes(classes),
    }


def verify(model: Model, library: Path | None = None) -> None:
    """Raises DesignError unless the engine accepts the model and gives every expected bit."""
    for name, bits in replay(model, library).items():
        if model.vectors.get(name) != bits:
            raise DesignError(f"its test vectors give other {name} than they should")
