"""What a classifier is fitted to."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moodwave.features.builder import Feature
from moodwave.recipes.recipe import Recipe

Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class TrainingSet:
    rows: NDArray[np.float32]
    classes: NDArray[np.int64]
    """Each of 0, 1, ... occurs."""
    trials: NDArray[np.int64]
    units: NDArray[np.int64]
    """Of each row: its trial, session or subject. A choice that is made in training holds these out whole too."""
    features: tuple[Feature, ...]
    recipe: Recipe
    seed: int = 0
    room_bytes: float = np.inf
    """For the classifier's tables, and the list of the features that it keeps."""
    spreads: NDArray[np.float64] = field(default_factory=lambda: np.empty(0))
    """Once the rows are standardised, what each column was divided by."""

    @property
    def class_count(self) -> int:
        return int(self.classes.max()) + 1

    def of_rows(self, chosen: NDArray[Any]) -> "TrainingSet":
        parts = {name: getattr(self, name)[chosen] for name in ("rows", "classes", "trials", "units")}
        return replace(self, **parts)

    def of_columns(self, columns: list[int]) -> "TrainingSet":
        return replace(self, rows=self.rows[:, columns], features=tuple(self.features[column] for column in columns))

    def thinned(self, most: float) -> "TrainingSet":
        """Evenly spaced rows of each class, the rarest classes kept whole. Neighbours say nearly the same anyway."""
        if len(self.rows) <= most:
            return self
        kept: list[int] = []
        for done, of_class in enumerate(np.argsort(np.bincount(self.classes), kind="stable")):
            members = np.flatnonzero(self.classes == of_class)
            count = min(len(members), max(1, int(most - len(kept)) // (self.class_count - done)))
            kept += members[np.arange(count) * len(members) // count].tolist()
        return self.of_rows(np.sort(kept))

    def folds(self, count: int) -> list[Mask]:
        """The rows that each holds out. A fold that would leave a class with nothing to train on is dropped."""
        _, first_rows, unit_of_row = np.unique(self.units, return_index=True, return_inverse=True)
        if self.recipe.timing == "markers" and len(first_rows) > 10 * count:
            fold_of_unit = np.arange(len(first_rows)) * count // len(first_rows)  # in runs, since neighbours overlap
        else:
            fold_of_unit = np.argsort(np.argsort(self.classes[first_rows], kind="stable")) % count
        masks = (fold_of_unit[unit_of_row] == fold for fold in range(count))
        return [mask for mask in masks if mask.any() and len(np.unique(self.classes[~mask])) == self.class_count]


def balanced_weights(classes: NDArray[np.int64], weights: NDArray[np.float64] | None = None) -> NDArray[np.float64]:
    """Weights that add up to 1, with the same total for each class that is there."""
    totals = np.bincount(classes, weights)
    return np.asarray((1 if weights is None else weights) / totals[classes] / np.count_nonzero(totals))
