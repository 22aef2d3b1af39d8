"""What a classifier is fitted to."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from moodwave.features.builder import Feature
from moodwave.recipes.recipe import Recipe

Mask = NDArray[np.bool_]
_MIN_GROUPS_IN_A_RUN = 10


@dataclass(frozen=True, eq=False)
class TrainingSet:
    rows: NDArray[np.float32]
    """Shape (windows, features). scikit-learn calls it X."""
    classes: NDArray[np.int64]
    """For each row, the index of its label. Each of 0, 1, ... occurs."""
    trials: NDArray[np.int64]
    """For each row, the index of its trial."""
    groups: NDArray[np.int64]
    """For each row, the trial, session or subject that is held out whole, in choices made during training too."""
    features: tuple[Feature, ...]
    recipe: Recipe
    seed: int = 0
    budget_bytes: float = np.inf
    """What `--max-kb` leaves for the classifier's tables, and for the list of the features that it keeps."""
    may_lack_features: bool = False
    """Whether the model may go without a channel, whose features are then NaN."""
    deviations: NDArray[np.float64] = field(default_factory=lambda: np.empty(0))
    """Once the rows are standardised, what each column was divided by."""

    @property
    def class_count(self) -> int:
        return int(self.classes.max()) + 1

    @property
    def feature_count(self) -> int:
        return int(self.rows.shape[1])

    def of_rows(self, chosen: NDArray[Any]) -> "TrainingSet":
        return replace(
            self,
            rows=self.rows[chosen],
            classes=self.classes[chosen],
            trials=self.trials[chosen],
            groups=self.groups[chosen],
        )

    def of_columns(self, columns: list[int]) -> "TrainingSet":
        return replace(self, rows=self.rows[:, columns], features=tuple(self.features[column] for column in columns))

    def columns_of(self, family: str) -> list[int]:
        return [column for column, feature in enumerate(self.features) if feature.family == family]

    def subsampled(self, max_rows: float) -> "TrainingSet":
        """Evenly spaced rows of each class, with the rarest classes kept whole. Neighbouring rows differ little."""
        if len(self.rows) <= max_rows:
            return self
        rarest_first = np.argsort(np.bincount(self.classes), kind="stable")
        kept: list[int] = []
        for classes_done, class_index in enumerate(rarest_first):
            members = np.flatnonzero(self.classes == class_index)
            fair_share = int(max_rows - len(kept)) // (self.class_count - classes_done)
            count = min(len(members), max(1, fair_share))
            kept += members[np.arange(count) * len(members) // count].tolist()
        return self.of_rows(np.sort(kept))

    def inner_folds(self, count: int) -> list[Mask]:
        """The rows that each fold holds out, for a choice made during training.

        A fold that would leave some class with nothing to train on is dropped.
        """
        _, first_rows, group_of_row = np.unique(self.groups, return_index=True, return_inverse=True)
        group_count = len(first_rows)
        if self.recipe.follows_markers and group_count > _MIN_GROUPS_IN_A_RUN * count:
            # Neighbouring epochs overlap, so they are held out in runs.
            fold_of_group = np.arange(group_count) * count // group_count
        else:
            # The groups are sorted by class and dealt round, so that each fold has its share of each.
            rank_by_class = np.argsort(np.argsort(self.classes[first_rows], kind="stable"))
            fold_of_group = rank_by_class % count

        folds = []
        for fold in range(count):
            held_out = fold_of_group[group_of_row] == fold
            leaves_every_class = len(np.unique(self.classes[~held_out])) == self.class_count
            if held_out.any() and leaves_every_class:
                folds.append(held_out)
        return folds


def balanced_weights(classes: NDArray[np.int64], weights: NDArray[np.float64] | None = None) -> NDArray[np.float64]:
    """Row weights that add up to 1, with the same total for each class that occurs."""
    class_totals = np.bincount(classes, weights)
    own = 1 if weights is None else weights
    return np.asarray(own / class_totals[classes] / np.count_nonzero(class_totals))


class RowFold(NamedTuple):
    """A fold, as masks over a training set's rows."""

    training: Mask
    held_out: Mask
