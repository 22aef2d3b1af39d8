"""Classifiers. scikit-learn fits each; the engine's tables and m2cgen's code are two copies of the result."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moodwave.classifiers import forest, svm
from moodwave_edge.engine.classifier import scale
from moodwave_edge.engine.native import Design
from moodwave_edge.errors import MoodwaveError

MOST_CLASSES = 32  # as in csrc/svm.h


@dataclass(frozen=True)
class Kind:
    fit: Callable[[NDArray[np.float32], NDArray[np.int64], int], Any]
    """From scaled rows, their classes and a seed, to a scikit-learn estimator."""
    tables: Callable[[Any], Design]
    code: Callable[[Any], str | None]
    """None for an estimator too large to compile."""


CLASSIFIERS = {
    "forest": Kind(forest.fit, forest.tables, forest.code),
    "svm-rbf": Kind(partial(svm.fit, "rbf"), svm.tables, svm.code),
    "svm-poly": Kind(partial(svm.fit, "poly"), svm.tables, svm.code),
}


@dataclass(frozen=True)
class Fitted:
    estimator: Any
    scaling: NDArray[np.float32]
    design: Design
    """An `mw_classifier`."""


def choose_classifier(name: str) -> Kind:
    if name not in CLASSIFIERS:
        raise MoodwaveError(f"There is no classifier {name!r}. Choose from {', '.join(CLASSIFIERS)}.")
    return CLASSIFIERS[name]


def fit_classifier(kind: Kind, rows: NDArray[np.float32], classes: NDArray[np.int64], seed: int) -> Fitted:
    """Standardise the rows, in the engine, and fit to them. `classes` holds each of 0, 1, ... at least once."""
    centres, spreads = rows.mean(axis=0, dtype=np.float64), rows.std(axis=0, dtype=np.float64)
    # A feature that varies only in its last bits holds rounding noise, which scaling would blow up.
    gains = np.divide(1, spreads, out=np.zeros_like(spreads), where=spreads > 1e-5 * np.abs(centres))
    scaling = np.column_stack([centres, gains]).astype("<f4")
    estimator = kind.fit(scale(scaling, rows), classes, seed)
    design = {"classes": len(estimator.classes_), "scaling": scaling.tobytes(), **kind.tables(estimator)}
    return Fitted(estimator, scaling, design)
