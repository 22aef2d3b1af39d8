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

from moodwave.classifiers.c_code import Part, deep_recursion, write_program
from moodwave.classifiers.training_set import TrainingSet, balanced_weights
from moodwave.features.pipeline import FEATURE_BYTES
from moodwave_edge.engine import native
from moodwave_edge.engine.native import Design

_VECTORS_IN_A_BLOCK = 16  # MW_SVM_BLOCK in csrc/svm.h
_MAX_TERMS_TO_COMPILE = 150_000
_GRID = [(c, gamma) for c in (1, 0.25, 4, 16) for gamma in (1, 0.25, 4)]
_MAX_ROWS_TO_SEARCH = 1200
_FOLDS = 3


class _VectorBlock(NamedTuple):
    """Support vectors of one class, which the engine evaluates together."""

    own_class: int
    vectors: NDArray[np.float64]
    """Shape (at most 16, features)."""
    weights: NDArray[np.float64]
    """Shape (other classes, vectors)."""


def fit(kernel: str, training_set: TrainingSet) -> Any:
    settings = training_set.recipe.classifier
    training_set = training_set.subsampled(_max_rows_in_budget(training_set))
    if not settings.grid:
        return _fit(kernel, training_set, 1, 1)
    c_factor, gamma_factor = _grid_search(kernel, training_set)
    svc = _fit(kernel, training_set, c_factor, gamma_factor)
    svc.chosen = {"svm_c": svc.C, "svm_gamma": settings.svm_gamma * gamma_factor}  # for the model file
    return svc


def _max_rows_in_budget(training_set: TrainingSet) -> float:
    """Any row might become a support vector."""
    feature_count, class_count = training_set.feature_count, training_set.class_count
    intercept_bytes = 2 * class_count**2
    available_bytes = training_set.budget_bytes - FEATURE_BYTES * feature_count - intercept_bytes
    vector_bytes = 4 * (feature_count + class_count)
    padding_rows = _VECTORS_IN_A_BLOCK * class_count
    return available_bytes / vector_bytes - padding_rows


def _fit(kernel: str, training_set: TrainingSet, c_factor: float, gamma_factor: float) -> Any:
    """The factors multiply the recipe's C and gamma. libsvm draws no random numbers here."""
    settings = training_set.recipe.classifier
    gamma = settings.svm_gamma * gamma_factor / training_set.feature_count
    svc = SVC(
        C=settings.svm_c * c_factor,
        kernel=kernel,
        gamma=float(np.float32(gamma)),  # as the engine will hold it
        coef0=1.0,
        class_weight="balanced",
        decision_function_shape="ovo",
    )
    return svc.fit(training_set.rows, training_set.classes)


def _grid_search(kernel: str, training_set: TrainingSet) -> tuple[float, float]:
    """The factors of C and gamma that score best on inner folds. A tie goes to the earlier ones."""
    training_set = training_set.subsampled(_MAX_ROWS_TO_SEARCH)
    weights = balanced_weights(training_set.classes)
    scores = np.zeros(len(_GRID))
    for held_out in training_set.inner_folds(_FOLDS):
        training = training_set.of_rows(~held_out)
        test = training_set.of_rows(held_out)
        for index, (c_factor, gamma_factor) in enumerate(_GRID):
            predicted = _fit(kernel, training, c_factor, gamma_factor).predict(test.rows)
            scores[index] += weights[held_out] @ (predicted == test.classes)
    return _GRID[int(np.round(scores, 9).argmax())]


def _sign(svc: Any) -> int:
    """scikit-learn turns libsvm's decision round when there are two classes."""
    return -1 if len(svc.classes_) == 2 else 1


def _blocks(svc: Any) -> Iterator[_VectorBlock]:
    ends = np.cumsum(svc.n_support_)
    for own_class, (first, end) in enumerate(zip(ends - svc.n_support_, ends, strict=True)):
        for start in range(first, end, _VECTORS_IN_A_BLOCK):
            members = slice(start, min(start + _VECTORS_IN_A_BLOCK, end))
            yield _VectorBlock(own_class, svc.support_vectors_[members], _sign(svc) * svc.dual_coef_[:, members])


def tables(svc: Any) -> Design:
    """The `mw_svm`."""

    def padded(arrays: list[NDArray[np.float64]]) -> bytes:
        whole_blocks = [np.pad(array, ((0, 0), (0, _VECTORS_IN_A_BLOCK - array.shape[1]))) for array in arrays]
        return np.array(whole_blocks, "<f4").tobytes()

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
    class_count = len(svc.classes_)
    vector_count, feature_count = svc.support_vectors_.shape
    if vector_count * (feature_count + class_count) > _MAX_TERMS_TO_COMPILE:
        return None
    assembler = SklearnSVMModelAssembler(svc)
    pairs = list(combinations(range(class_count), 2))

    def part(block: _VectorBlock) -> Part:
        kernels = assembler._apply_kernel(block.vectors, to_reuse=True)
        sums = []
        for weights in block.weights:
            terms = [mul(kernel, ast.NumVal(weight)) for kernel, weight in zip(kernels, weights, strict=True)]
            sums.append(apply_op_to_expressions(ast.BinNumOpType.ADD, *terms))
        pairs_with_its_class = [index for index, pair in enumerate(pairs) if block.own_class in pair]
        return Part(ast.VectorVal(sums), pairs_with_its_class)

    with deep_recursion(feature_count + _VECTORS_IN_A_BLOCK):
        return write_program(list(_sign(svc) * svc.intercept_), map(part, _blocks(svc)))
