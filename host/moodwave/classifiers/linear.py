"""A linear classifier: a linear SVM's fit, the engine's table, and the C code."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from m2cgen import ast
from m2cgen.assemblers.utils import apply_op_to_expressions, mul
from numpy.typing import NDArray
from sklearn.svm import LinearSVC

from moodwave.classifiers.c_code import Part, deep_recursion, write_program
from moodwave.classifiers.training_set import TrainingSet
from moodwave_edge.engine import native
from moodwave_edge.engine.native import Design

_TERMS_IN_A_PART = 64  # as in csrc/linear.c


@dataclass(frozen=True, eq=False)
class LinearClassifier:
    weights: NDArray[np.float64]
    """Shape (classes, 1 + features), the intercept first."""
    chosen: dict[str, Any]
    """What was chosen in fitting it, for the model file."""

    @property
    def intercepts(self) -> NDArray[np.float64]:
        return self.weights[:, 0]

    @property
    def coefficients(self) -> NDArray[np.float64]:
        return self.weights[:, 1:]

    def decision_function(self, rows: NDArray[np.float32]) -> NDArray[np.float64]:
        return np.asarray(self.intercepts + rows @ self.coefficients.T)

    def predict(self, rows: NDArray[np.float32]) -> NDArray[np.int64]:
        return np.asarray(self.decision_function(rows).argmax(axis=1))

    def without_unused_features(self) -> tuple["LinearClassifier", list[int]]:
        """The same classifier on only the columns that have a weight, and those columns. The engine needs one."""
        columns = np.flatnonzero(self.coefficients.any(axis=0)).tolist() or [0]
        weights = np.column_stack([self.intercepts, self.coefficients[:, columns]])
        return LinearClassifier(weights, self.chosen), columns


def fit_svm(training_set: TrainingSet) -> LinearClassifier:
    """One against the rest. C is shared among a trial's windows, so that more of them do not weaken the penalty."""
    trials_per_row = len(np.unique(training_set.trials)) / len(training_set.rows)
    c = training_set.recipe.classifier.svm_c * trials_per_row / training_set.feature_count
    svc = LinearSVC(C=c, class_weight="balanced", dual=False).fit(training_set.rows, training_set.classes)
    weights = np.column_stack([svc.intercept_, svc.coef_]).astype(np.float64)
    if len(weights) == 1:  # with two classes, scikit-learn keeps only the second one's
        weights = np.vstack([-weights, weights])
    return LinearClassifier(weights, {})


def tables(linear: LinearClassifier) -> Design:
    return {"kind": native.lib.MW_LINEAR, "linear": {"weights": linear.weights.astype("<f4").tobytes()}}


def code(linear: LinearClassifier) -> str:
    class_count, feature_count = linear.coefficients.shape

    def part(first: int) -> Part:
        sums = []
        for coefficients in linear.coefficients[:, first : first + _TERMS_IN_A_PART]:
            terms = [mul(ast.FeatureRef(index), ast.NumVal(weight)) for index, weight in enumerate(coefficients, first)]
            sums.append(apply_op_to_expressions(ast.BinNumOpType.ADD, *terms))
        return Part(ast.VectorVal(sums), range(class_count))

    with deep_recursion(_TERMS_IN_A_PART):
        return write_program(list(linear.intercepts), map(part, range(0, feature_count, _TERMS_IN_A_PART)))
