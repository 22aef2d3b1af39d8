"""A second of 8 channels at 250 Hz, from samples to a label, beside the usual libraries."""

import itertools
import statistics
import timeit
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft, signal

from benchmarks.conftest import RATE_HZ, Workload
from moodwave_edge.engine.classifier import Classifier
from moodwave_edge.engine.stream import FeatureStream
from tests import references

TARGET = 30
Step = Callable[[NDArray[np.float64]], tuple[Any, Any]]
"""From a second of samples to its features and probabilities."""


def ours(workload: Workload) -> Step:
    stream, classifier = FeatureStream(workload.model.pipeline, RATE_HZ, RATE_HZ), Classifier(workload.model.classifier)

    def step(second_uv: NDArray[np.float64]) -> tuple[Any, Any]:
        ((_, _, features),) = stream.push(second_uv)
        assert features is not None
        classifier.classify(features)
        return features, classifier.last_scores() / 100

    return step


def peer(workload: Workload) -> Step:
    """At its best: filter state kept, float32 once the offset is gone, and no array allocated in the double sum."""
    sections = references.recipe_sections(RATE_HZ)
    state = signal.sosfilt_zi(sections)[:, :, np.newaxis] * workload.samples_uv[0]
    masks = references.fawt_masks(RATE_HZ, 13).astype(np.float32)
    pairs, recent = np.empty((RATE_HZ, RATE_HZ), np.float32), deque[list[float]](maxlen=5)
    centres, gains = workload.fitted.scaling.T

    def potential(band: NDArray[np.float32]) -> float:
        halved = band * np.float32(0.5**0.5)
        np.square(np.subtract.outer(halved, halved, out=pairs), out=pairs)
        # Held to 80, because subnormal results are slow.
        np.exp(np.negative(np.minimum(pairs, 80, out=pairs), out=pairs), out=pairs)
        return float(pairs.mean() / np.sqrt(2 * np.pi))

    def step(second_uv: NDArray[np.float64]) -> tuple[Any, Any]:
        filtered, state[:] = signal.sosfilt(sections, second_uv, axis=0, zi=state)
        bands = fft.irfft(fft.rfft(filtered.T.astype(np.float32))[:, np.newaxis] * masks, RATE_HZ)
        recent.append([potential(band) for band in bands.reshape(-1, RATE_HZ)])
        features = np.mean(recent, axis=0)
        return features, workload.fitted.estimator.predict_proba([(features - centres) * gains])[0]

    return step


def test_fawt_and_a_forest_are_30_times_faster_than_the_usual_libraries(
    workload: Workload, benchmark: Any, report: Any
) -> None:
    seconds = np.split(workload.samples_uv, len(workload.samples_uv) // RATE_HZ)
    our_step, peer_step = ours(workload), peer(workload)
    for second_uv in seconds:
        (features, probabilities), (peer_features, peer_probabilities) = our_step(second_uv), peer_step(second_uv)
        np.testing.assert_allclose(features, peer_features, rtol=1e-4)
        np.testing.assert_allclose(probabilities, peer_probabilities, atol=0.02)

    endless = itertools.cycle(seconds)
    benchmark(lambda: our_step(next(endless)))
    our_s = benchmark.stats["median"]
    peer_s = statistics.median(timeit.repeat(lambda: peer_step(next(endless)), number=1, repeat=len(seconds)))
    ratio = peer_s / our_s
    report(f"A second of signal: {our_s * 1e6:.0f} µs against {peer_s * 1e6:.0f} µs, {ratio:.0f}x (target {TARGET}x)")
    assert ratio >= TARGET
