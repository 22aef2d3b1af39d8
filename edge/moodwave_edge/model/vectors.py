"""A model's test vectors: the proof that this machine computes what the training machine did."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.engine.classifier import Classifier
from moodwave_edge.engine.native import DesignError
from moodwave_edge.engine.samples import to_uv
from moodwave_edge.engine.stream import QUALITIES, FeatureStream
from moodwave_edge.model.model import Model

_MAX_WINDOWS = 16
_MAX_ROWS = 256


def replay(model: Model, library: Path | None = None) -> dict[str, bytes]:
    """Run the model's test inputs through the engine, and return the bytes of each output by name.

    The classifier runs from the compiled `library` if one is given, and otherwise from its tables.
    """
    stream = FeatureStream(model.pipeline, model.rate_hz, model.rate_hz, any_signal=True)
    classifier = Classifier(model.classifier, library)
    if (
        stream.channel_count != len(model.channels)
        or stream.feature_count != len(model.feature_names)
        or classifier.feature_count != len(model.feature_names)
        or classifier.class_count != len(model.labels)
    ):
        raise DesignError("its parts disagree on the number of channels, features or labels")
    samples_q12, rows = _test_inputs(model)

    # For a model that follows markers, this one makes a window that starts at the first sample.
    stream.mark(model.pipeline.get("lead", 0) / model.rate_hz)
    windows = stream.push(to_uv(samples_q12))
    features = [window.features for window in windows if window.features is not None]

    classes = []
    probabilities = []
    scores = []
    for row in [*features, *rows]:
        row_class, row_probabilities = classifier.classify(row)
        classes.append(row_class)
        probabilities.append(row_probabilities)
        scores.append(classifier.last_scores())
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


def _test_inputs(model: Model) -> tuple[NDArray[np.int32], NDArray[np.float32]]:
    """The pipeline's input, shape (samples, channels), and the classifier's, shape (rows, features)."""
    try:
        samples_q12 = np.frombuffer(model.vectors["samples_q12"], np.int32).reshape(-1, len(model.channels))
        rows = np.frombuffer(model.vectors["rows"], np.float32).reshape(-1, len(model.feature_names))
    except (KeyError, ValueError) as error:
        raise DesignError("its test vectors are incomplete") from error
    after_first_window = len(samples_q12) - model.pipeline["window"]
    hop = max(1, model.pipeline.get("hop", 0))
    if not (0 <= after_first_window < _MAX_WINDOWS * hop and 1 <= len(rows) <= _MAX_ROWS):
        raise DesignError("its test vectors are too short or too long")
    return samples_q12, rows
