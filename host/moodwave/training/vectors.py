"""Makes a model's test vectors. They are synthetic, so a shared model carries no one's recording in them."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.engine.samples import to_q12
from moodwave_edge.model.model import Model
from moodwave_edge.model.vectors import replay

_WINDOWS = 3
_MIN_ROWS, _MAX_ROWS = 8, 128
_MAX_VALUES = 2**15  # past this, a large model gets one window and fewer rows
_OFFSET_UV, _SAWTOOTH_UV, _NOISE_UV = 30_000, 40, 15
_SAWTOOTH_HZ = 9.0
_MISSING_SHARE = 0.25


def with_test_vectors(model: Model) -> Model:
    generator = np.random.default_rng(0)
    inputs = {
        "samples_q12": to_q12(_synthetic_signal(model, generator)).astype("<i4").tobytes(),
        "rows": _synthetic_rows(model, generator).astype("<f4").tobytes(),
    }
    outputs = replay(replace(model, vectors=inputs))
    return replace(model, vectors=inputs | outputs)


def _synthetic_signal(model: Model, generator: np.random.Generator) -> NDArray[np.float64]:
    """An offset, a sawtooth and noise, in microvolts. They exercise the filters and the features."""
    sample_count = model.pipeline["window"]
    if sample_count * len(model.channels) < _MAX_VALUES:
        sample_count += (_WINDOWS - 1) * model.pipeline["hop"]
    sawtooth = np.arange(sample_count) * _SAWTOOTH_HZ / model.rate_hz % 1
    noise_uv = generator.uniform(-_NOISE_UV, _NOISE_UV, (sample_count, len(model.channels)))
    return np.asarray(_OFFSET_UV + _SAWTOOTH_UV * sawtooth[:, np.newaxis] + noise_uv)


def _synthetic_rows(model: Model, generator: np.random.Generator) -> NDArray[np.float64]:
    """Features that spread like the training data. They reach the parts of the classifier that the signal does not."""
    centres, gains = np.frombuffer(model.classifier["scaling"], "<f4").reshape(-1, 2).T
    row_count = min(_MAX_ROWS, _MIN_ROWS + _MAX_VALUES // len(centres))
    standardised = generator.uniform(-2, 2, (row_count, len(centres)))
    if "imputation" in model.classifier:
        every_other_row = standardised[::2]
        every_other_row[generator.random(every_other_row.shape) < _MISSING_SHARE] = np.nan
    return np.asarray(centres + standardised / np.where(gains, gains, 1))
