"""Ranks features by minimum redundancy and maximum relevance (Peng, Long and Ding 2005)."""

import numpy as np
from numpy.typing import NDArray

_LEVELS = 4  # each feature is cut at its quartiles

Bits = NDArray[np.uint64]
"""A set of rows, with a bit for each. The rows that two sets share are then an AND and a bit count."""
Counts = NDArray[np.int64]


def mrmr(rows: NDArray[np.float32], classes: NDArray[np.int64], count: int) -> list[int]:
    """The `count` best columns, in order.

    Each next one has the most mutual information with the class, less its mean with the columns before it.
    """
    features = _DiscreteFeatures(rows)
    is_of_class = classes == np.arange(classes.max())[:, np.newaxis]
    class_bits = _as_bits(is_of_class[:, np.newaxis])[:, :, 0]
    relevance = features.mutual_information(class_bits, np.bincount(classes))
    # A constant feature is redundant with nothing, and would beat every weak one.
    relevance[features.is_constant] = -1e9

    redundancy = np.zeros(rows.shape[1])
    chosen: list[int] = []
    for _ in range(min(count, rows.shape[1])):
        merits = relevance - redundancy / max(1, len(chosen))
        best = int(np.round(merits, 12).argmax())
        chosen.append(best)
        relevance[best] = -np.inf
        redundancy += features.mutual_information(*features.levels_of(best))
    return chosen


class _DiscreteFeatures:
    """Every feature, cut into levels."""

    def __init__(self, rows: NDArray[np.float32]) -> None:
        self._row_count = len(rows)
        columns = np.ascontiguousarray(rows.T)
        cuts = np.sort(columns, axis=1)[:, np.arange(1, _LEVELS) * len(rows) // _LEVELS]
        self._above = _as_bits(columns[np.newaxis] >= cuts.T[:, :, np.newaxis])
        """Shape (cuts, words, features): the rows at or above each cut."""
        self._count_above = np.bitwise_count(self._above).sum(axis=1, dtype=np.int64)
        self.is_constant = columns.min(axis=1) == columns.max(axis=1)

        n = np.arange(len(rows) + 1)
        self._n_log_n = n * np.log(np.maximum(1, n))
        self._own_terms = self._n_log_n[_count_by_level(self._count_above, len(rows))].sum(axis=0)

    def mutual_information(self, level_bits: Bits, level_counts: Counts) -> NDArray[np.float64]:
        """Between each feature and another variable, in nats.

        `level_counts` has the rows at each of that variable's levels, and `level_bits` marks them for all but the last.
        """
        in_both = self._above[:, np.newaxis] & level_bits[:, :, np.newaxis]
        listed = np.bitwise_count(in_both).sum(axis=2, dtype=np.uint32)
        in_last = self._count_above[:, np.newaxis] - listed.sum(axis=1, keepdims=True, dtype=np.int64)
        joint_counts = _count_by_level(np.concatenate([listed, in_last], axis=1), level_counts[:, np.newaxis])

        joint_terms = self._n_log_n[joint_counts].sum(axis=(0, 1))
        other_terms = self._n_log_n[level_counts].sum()
        return np.asarray((joint_terms - self._own_terms - other_terms + self._n_log_n[-1]) / self._row_count)

    def levels_of(self, column: int) -> tuple[Bits, Counts]:
        """One feature, as `mutual_information` takes it. Its lowest level goes last."""
        above = self._above[:, :, column]
        between_cuts = above[:-1] & ~above[1:]
        counts = _count_by_level(self._count_above[:, column], self._row_count)
        return np.vstack([between_cuts, above[-1:]]), np.roll(counts, -1)


def _as_bits(flags: NDArray[np.bool_]) -> Bits:
    """From shape (levels, features, rows) to (levels, words, features)."""
    packed = np.packbits(flags, axis=2)
    padded = np.pad(packed, ((0, 0), (0, 0), (0, -packed.shape[2] % 8)))
    words = np.ascontiguousarray(padded).view(np.uint64)
    return np.ascontiguousarray(words.transpose(0, 2, 1))


def _count_by_level(count_above: Counts, total: Counts | int) -> Counts:
    """From the rows at or above each cut, along the first axis, to the rows at each level."""
    return np.concatenate([total - count_above[:1], count_above[:-1] - count_above[1:], count_above[-1:]])
