"""Makes a model's test vectors. They are synthetic, so a shared model carries no one's recording in them."""

from dataclasses import replace

import numpy as np

from moodwave_edge.engine.samples import to_q12
from moodwave_edge.model.model import Model
from moodwave_edge.model.vectors import replay

_WINDOWS = 3
_ROWS, _MAX_VALUES = 128, 2**15


def with_test_vectors(model: Model) -> Model:
    generator = np.random.default_rng(0)
    window, hop = model.pipeline["window"], model.pipeline["hop"]
    samples = window + (_WINDOWS - 1) * hop * (window * len(model.channels) < _MAX_VALUES)
    shape = (samples, len(model.channels))
    # Noise, a sawtooth and an offset, for the filters and the features.
    sawtooth = (np.arange(samples) * 9.0 / model.rate_hz % 1)[:, np.newaxis]
    samples_uv = 30_000 + 40 * sawtooth + generator.uniform(-15, 15, shape)
    # Rows spread like the training data, which reach the parts of the classifier that such a signal would not.
    centres, gains = np.frombuffer(model.classifier["scaling"], "<f4").reshape(-1, 2).T
    rows = centres + generator.uniform(-2, 2, (min(_ROWS, 8 + _MAX_VALUES // len(centres)), len(centres))) / np.where(
        gains, gains, 1
    )

    inputs = {"samples_q12": to_q12(samples_uv).astype("<i4").tobytes(), "rows": rows.astype("<f4").tobytes()}
    return replace(model, vectors=inputs | replay(replace(model, vectors=inputs)))
