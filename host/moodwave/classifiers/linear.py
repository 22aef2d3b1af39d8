"""A linear classifier: as the engine's table, and exported."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from m2cgen import ast
from m2cgen.assemblers.utils import apply_op_to_expressions, mul
from numpy.typing import NDArray
from sklearn.svm import LinearSVC

from moodwave.classifiers.c_code import deep_recursion, write_program
from moodwave.classifiers.training_set import TrainingSet
from moodwave_edge.engine import native
from moodwave_edge.engine.native import Design

_TERMS_IN_A_PART = 64  # as in csrc/linear.c


@dataclass(frozen=True, eq=False)
class Linear:
    weights: NDArray[np.float64]
    """Shape (classes, 1 + features), the intercept first."""
    about: dict[str, Any]
    """What was chosen in fitting it."""

    def decision_function(self, rows: NDArray[np.float32]) -> NDArray[np.float64]:
        return np.asarray(self.weights[:, 0] + rows @ self.weights[:, 1:].T)

    def predict(self, rows: NDArray[np.float32]) -> NDArray[np.int64]:
        return np.asarray(self.decision_function(rows).argmax(axis=1))

    def without_unused(self) -> tuple["Linear", list[int]]:
        used = np.flatnonzero(self.weights[:, 1:].any(axis=0)).tolist() or [0]
        return Linear(self.weights[:, [0, *(1 + column for column in used)]], self.about), used


def fit_svm(training_set: TrainingSet) -> Linear:
    """One against the rest. C is shared among a trial's windows, so that more of them do not weaken the penalty."""
    per_trial = len(np.unique(training_set.trials)) / len(training_set.rows)
    c = training_set.recipe.svm_c * per_trial / training_set.rows.shape[1]
    svc = LinearSVC(C=c, class_weight="balanced", dual=False).fit(training_set.rows, training_set.classes)
    weights = np.column_stack([svc.intercept_, svc.coef_]).astype(np.float64)
    return Linear(np.vstack([-weights, weights]) if len(weights) == 1 else weights, {})


def tables(linear: Linear) -> Design:
    return {"kind": native.lib.MW_LINEAR, "linear": {"weights": linear.weights.astype("<f4").tobytes()}}


def code(linear: Linear) -> str:
    def part(first: int) -> tuple[Any, range]:
        sums = [
            apply_op_to_expressions(
                ast.BinNumOpType.ADD,
                *(mul(ast.FeatureRef(i), ast.NumVal(weight)) for i, weight in enumerate(row, first)),
            )
            for row in linear.weights[:, 1 + first :][:, :_TERMS_IN_A_PART]
        ]
        return ast.VectorVal(sums), range(len(sums))

    with deep_recursion(_TERMS_IN_A_PART):
        parts = map(part, range(0, linear.weights.shape[1] - 1, _TERMS_IN_A_PART))
        return write_program(list(linear.weights[:, 0]), parts)
