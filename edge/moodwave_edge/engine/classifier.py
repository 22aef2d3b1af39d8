"""From a row of features to a class and its probabilities."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.engine import native
from moodwave_edge.engine.native import Design

COMPILED_ENTRY_POINT = "mw_model_scores"


class Classifier:
    """Evaluates an `mw_classifier` from its tables, or with m2cgen's code compiled into `library`."""

    def __init__(self, design: Design, library: Path | None = None) -> None:
        lib = native.lib
        self._memory = native.Memory()
        struct = self._memory.struct("mw_classifier", design, lib.mw_classifier_check)
        self._state = self._memory.state("mw_classify_state", lib.mw_classify_reserve, struct)
        self.feature_count: int = struct.scaling_count
        self.class_count: int = struct.classes
        if library is not None:
            import ctypes  # a compiled cffi module can only look up the names that it was built with

            self._library = ctypes.CDLL(str(library.absolute()))
            address = ctypes.cast(self._library[COMPILED_ENTRY_POINT], ctypes.c_void_p).value
            self._state.compiled = native.ffi.cast("mw_compiled_scores", address)

    def classify(self, features: NDArray[np.float32]) -> tuple[int, list[float]]:
        """The class of one row, and each class's probability."""
        if features.shape != (self.feature_count,):
            raise ValueError(f"Expected {self.feature_count} features, not an array of shape {features.shape}.")
        row = native.ffi.from_buffer("float[]", np.ascontiguousarray(features, np.float32))
        predicted = native.lib.mw_classify(self._state, row)
        return predicted, native.ffi.unpack(self._state.probabilities, self.class_count)

    def classify_rows(self, rows: NDArray[np.float32]) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """Each row's class, and its logits, shape (rows, classes). That class's logit is 0, and none is higher."""
        predicted = np.empty(len(rows), np.int64)
        logits = np.empty((len(rows), self.class_count))
        for index, row in enumerate(rows):
            predicted[index] = self.classify(row)[0]
            logits[index] = native.ffi.unpack(self._state.logits, self.class_count)
        return predicted, logits

    def last_scores(self) -> NDArray[np.float32]:
        """What the tables or the compiled code gave for the last row, before the decision."""
        return np.frombuffer(native.bytes_at(self._state.scores, self._state.score_count), np.float32)


def scale(scaling: NDArray[np.float32], features: NDArray[np.float32]) -> NDArray[np.float32]:
    """Scale rows as a classifier will. `scaling` has shape (features, 2): each centre and gain."""
    if features.ndim != 2 or scaling.shape != (features.shape[1], 2):
        raise ValueError(f"A scaling of shape {scaling.shape} does not fit features of shape {features.shape}.")
    scaled = np.empty(features.shape, np.float32)
    native.lib.mw_scale(
        native.pointer_to(np.ascontiguousarray(scaling, np.float32), "mw_scaling"),
        len(scaling),
        native.pointer_to(np.ascontiguousarray(features, np.float32), "float"),
        len(features),
        native.pointer_to(scaled, "float"),
    )
    return scaled


def impute(imputation: Design, features: NDArray[np.float32], scaled: NDArray[np.float32]) -> None:
    """Fill in `scaled` wherever `features` has NaN, as a classifier will. Both have shape (rows, features)."""
    lib = native.lib
    memory = native.Memory()
    design = memory.struct("mw_imputation", imputation, lambda design: lib.mw_imputation_check(design, scaled.shape[1]))
    state = memory.state("mw_impute_state", lib.mw_impute_reserve, design)
    for index in np.flatnonzero(np.isnan(features).any(axis=1)):
        row = np.ascontiguousarray(features[index], np.float32)
        lib.mw_impute(state, native.pointer_to(row, "float"), native.pointer_to(scaled[index], "float"))
