"""Fits what the engine needs to go on without a channel. csrc/impute.h gives the method."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from moodwave.features.builder import Feature
from moodwave_edge.engine.native import Design

_PEER = np.dtype([("set", "<u4"), ("importance", "<f4")])  # an `mw_peer`
_MAX_CORRELATION = 0.99


def fit_imputation(features: Sequence[Feature], scaled: NDArray[np.float32], gains: NDArray[np.float32]) -> Design:
    """An `mw_imputation`, in which every feature is equally important. `scaled` has NaN for what is missing."""
    columns_by_set: dict[object, list[int]] = {}
    for column, feature in enumerate(features):
        # A feature with no gain is always 0, so it says nothing about the others. Those make a set of their own.
        key = (feature.family, feature.measure) if gains[column] else None
        columns_by_set.setdefault(key, []).append(column)

    peers = np.zeros(len(features), _PEER)
    peers["importance"] = 1 / len(features)
    for index, columns in enumerate(columns_by_set.values()):
        peers["set"][columns] = index
    correlations = [_mean_correlation(scaled[:, columns]) for columns in columns_by_set.values()]
    return {"peers": peers.tobytes(), "correlations": np.array(correlations, "<f4").tobytes()}


def _mean_correlation(scaled: NDArray[np.float32]) -> float:
    """The mean product of two different columns, over the pairs that are present."""
    counts = (~np.isnan(scaled)).sum(axis=1)
    values = np.nan_to_num(scaled).astype(np.float64)
    products = (values.sum(axis=1) ** 2).sum() - (values**2).sum()
    pairs = (counts * (counts - 1)).sum()
    return round(float(np.clip(products / max(1, pairs), 0, _MAX_CORRELATION)), 3)


def for_linear_classifier(imputation: Design, columns: list[int], coefficients: NDArray[np.float64]) -> Design:
    """The same for only these columns, each as important as its squared weights. Their shape is (classes, columns)."""
    peers = np.frombuffer(imputation["peers"], _PEER)[columns]
    squares = ((coefficients - coefficients.mean(axis=0)) ** 2).sum(axis=0)
    peers["importance"] = np.round(squares / (squares.sum() or 1), 6)
    return {**imputation, "peers": peers.tobytes()}
