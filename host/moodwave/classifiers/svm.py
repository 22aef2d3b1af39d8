"""A kernel SVM: fitted, laid out as the engine's table, and exported."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from m2cgen import ast
from m2cgen.assemblers.svm import SklearnSVMModelAssembler
from m2cgen.assemblers.utils import apply_op_to_expressions, mul
from numpy.typing import NDArray
from sklearn.svm import SVC

from moodwave.classifiers.c_code import deep_recursion, write_program
from moodwave.classifiers.training_set import TrainingSet, balanced_weights
from moodwave_edge.engine import native
from moodwave_edge.engine.native import Design

_BLOCK = 16  # as in csrc/svm.h
_MAX_TERMS_TO_COMPILE = 150_000
_GRID = [(c, gamma) for c in (1, 0.25, 4, 16) for gamma in (1, 0.25, 4)]
_MAX_ROWS_TO_SEARCH = 1200


class _Block(NamedTuple):
    own_class: int
    vectors: NDArray[np.float64]
    """Shape (at most 16, features)."""
    weights: NDArray[np.float64]
    """Shape (other classes, vectors)."""


def fit(kernel: str, training_set: TrainingSet) -> Any:
    """Under a budget, any row might become a support vector."""
    width, classes = training_set.rows.shape[1], training_set.class_count
    training_set = training_set.thinned(
        (training_set.room_bytes - 8 * width - 2 * classes**2) / (4 * (width + classes)) - _BLOCK * classes
    )
    c, gamma = _best_of_grid(kernel, training_set) if training_set.recipe.grid else (1, 1)
    svc = _fit(kernel, training_set, c, gamma)
    svc.about = {"svm_c": svc.C, "svm_gamma": training_set.recipe.svm_gamma * gamma} if training_set.recipe.grid else {}
    return svc


def _fit(kernel: str, training_set: TrainingSet, c: float, gamma: float) -> Any:
    """`c` and `gamma` multiply the recipe's. libsvm draws no random numbers here."""
    gamma = float(np.float32(training_set.recipe.svm_gamma * gamma / training_set.rows.shape[1]))
    svc = SVC(C=training_set.recipe.svm_c * c, kernel=kernel, gamma=gamma, coef0=1.0, class_weight="balanced")
    return svc.set_params(decision_function_shape="ovo").fit(training_set.rows, training_set.classes)


def _best_of_grid(kernel: str, training_set: TrainingSet) -> tuple[float, float]:
    training_set = training_set.thinned(_MAX_ROWS_TO_SEARCH)
    shares, scores = balanced_weights(training_set.classes), np.zeros(len(_GRID))
    for held_out in training_set.folds(3):
        training, rows, classes = (
            training_set.of_rows(~held_out),
            training_set.rows[held_out],
            training_set.classes[held_out],
        )
        scores += [shares[held_out] @ (_fit(kernel, training, *point).predict(rows) == classes) for point in _GRID]
    return _GRID[int(np.round(scores, 9).argmax())]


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
            "block_classes": np.array([block.own_class for block in blocks], "<u4").tobytes(),
            "vectors": padded([block.vectors.T for block in blocks]),
            "weights": padded([block.weights for block in blocks]),
            "intercepts": (_sign(svc) * svc.intercept_).astype("<f4").tobytes(),
        },
    }


def code(svc: Any) -> str | None:
    """One score a pair of classes, which the engine then votes on."""
    classes, features = range(len(svc.classes_)), svc.support_vectors_.shape[1]
    if len(svc.support_vectors_) * (features + len(classes)) > _MAX_TERMS_TO_COMPILE:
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
