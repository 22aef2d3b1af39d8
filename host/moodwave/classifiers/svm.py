"""A kernel SVM: fitted, laid out as the engine's table, exported, and given probabilities."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from m2cgen import ast
from m2cgen.assemblers.svm import SklearnSVMModelAssembler
from m2cgen.assemblers.utils import apply_op_to_expressions, mul
from numpy.typing import NDArray
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax
from sklearn.svm import SVC

from moodwave.classifiers.c_code import deep_recursion, write_program
from moodwave_edge.engine import native
from moodwave_edge.engine.native import Design

_BLOCK = 16  # as in csrc/svm.h
_MOST_TERMS_TO_COMPILE = 150_000
_SHARPNESS_RANGE = (0.02, 10.0)


class _Block(NamedTuple):
    own_class: int
    vectors: NDArray[np.float64]
    """Shape (at most 16, features)."""
    weights: NDArray[np.float64]
    """Shape (other classes, vectors)."""


def fit(kernel: str, rows: NDArray[np.float32], classes: NDArray[np.int64], seed: int) -> Any:
    """libsvm draws no random numbers here, so the seed has no effect."""
    gamma = float(np.float32(1 / rows.shape[1]))
    svc = SVC(kernel=kernel, gamma=gamma, coef0=1.0, class_weight="balanced", decision_function_shape="ovo")
    return svc.fit(rows, classes)


def _sign(svc: Any) -> int:
    """scikit-learn turns libsvm's decision round when there are two classes."""
    return -1 if len(svc.classes_) == 2 else 1


def _blocks(svc: Any) -> Iterator[_Block]:
    ends = np.cumsum(svc.n_support_)
    for own_class, (first, end) in enumerate(zip(ends - svc.n_support_, ends, strict=True)):
        for start in range(first, end, _BLOCK):
            members = slice(start, min(start + _BLOCK, end))
            yield _Block(own_class, svc.support_vectors_[members], _sign(svc) * svc.dual_coef_[:, members])


def tables(svc: Any) -> Design:
    def padded(columns: list[NDArray[np.float64]]) -> bytes:
        return np.array([np.pad(part, ((0, 0), (0, _BLOCK - part.shape[1]))) for part in columns], "<f4").tobytes()

    blocks = list(_blocks(svc))
    return {
        "kind": native.lib.MW_SVM,
        "svm": {
            "degree": svc.degree if svc.kernel == "poly" else 0,
            "gamma": svc.gamma,
            "offset": svc.coef0,
            "sharpness": 1.0,
            "block_classes": np.array([block.own_class for block in blocks], "<u4").tobytes(),
            "vectors": padded([block.vectors.T for block in blocks]),
            "weights": padded([block.weights for block in blocks]),
            "intercepts": (_sign(svc) * svc.intercept_).astype("<f4").tobytes(),
        },
    }


def code(svc: Any) -> str | None:
    """One score a pair of classes, which the engine then votes on."""
    classes, features = range(len(svc.classes_)), svc.support_vectors_.shape[1]
    if len(svc.support_vectors_) * (features + len(classes)) > _MOST_TERMS_TO_COMPILE:
        return None
    assembler, pairs = SklearnSVMModelAssembler(svc), list(combinations(classes, 2))

    def part(block: _Block) -> tuple[Any, list[int]]:
        kernels = assembler._apply_kernel(block.vectors, to_reuse=True)
        sums = [
            apply_op_to_expressions(ast.BinNumOpType.ADD, *map(mul, kernels, map(ast.NumVal, weights)))
            for weights in block.weights
        ]
        return ast.VectorVal(sums), [index for index, pair in enumerate(pairs) if block.own_class in pair]

    with deep_recursion(features + _BLOCK):
        return write_program(list(_sign(svc) * svc.intercept_), map(part, _blocks(svc)))


def with_sharpness(design: Design, held_out: NDArray[np.float64], classes: NDArray[np.int64]) -> Design:
    """Fit the slope from margin to log-odds. It changes no label.

    `held_out` holds the probabilities, at a slope of 1, of rows that their fold had not trained on. So a model
    that does not carry over to new trials says about 50%, however wide its margins are.
    """
    margins, weights = np.log(held_out), 1 / np.bincount(classes)[classes]

    def loss(sharpness: float) -> float:
        return float(-weights @ log_softmax(sharpness * margins, axis=1)[np.arange(len(classes)), classes])

    best = minimize_scalar(loss, bounds=_SHARPNESS_RANGE, method="bounded").x
    return {**design, "svm": {**design["svm"], "sharpness": round(float(best), 2)}}
