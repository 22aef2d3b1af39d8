"""A random forest: fitted, laid out as the engine's table, and exported."""

from typing import Any, NamedTuple

import numpy as np
from m2cgen.assemblers.tree import TreeModelAssembler
from numpy.typing import NDArray
from sklearn.ensemble import RandomForestClassifier

from moodwave.classifiers.c_code import Part, deep_recursion, write_program
from moodwave.classifiers.training_set import TrainingSet
from moodwave.features.pipeline import FEATURE_BYTES
from moodwave_edge.engine import native
from moodwave_edge.engine.native import Design

_MIN_LEAVES = 24  # under a budget, fewer trees are better than stumps
_MIN_ROWS_IN_A_LEAF = 5  # leaves of one row would undo the class weights
_MAX_DEPTH = 48
_MAX_ROWS_IN_A_TREE = 5000  # bounds the time, and keeps every step to a child within 16 bits
_SHARE_STEPS = 4096
_MAX_NODES_TO_COMPILE = 400_000
_NODE = np.dtype([("test", "<u4"), ("feature", "<u2"), ("step", "<u2")])


class _FlatTree(NamedTuple):
    nodes: NDArray[np.void]
    leaf_shares: NDArray[np.float64]
    """Shape (leaves, classes), in the order of the nodes."""


def fit(training_set: TrainingSet) -> Any:
    rows, classes = training_set.rows, training_set.classes
    settings = training_set.recipe.classifier
    leaf_bytes = 2 * _NODE.itemsize + 4 * training_set.class_count  # its node, its parent, and a row of shares
    max_leaves = (training_set.budget_bytes - FEATURE_BYTES * training_set.feature_count) / leaf_bytes
    trees = int(max(1, min(settings.trees, max_leaves / _MIN_LEAVES)))
    rarest_count = np.bincount(classes).min()
    forest = RandomForestClassifier(
        trees,
        min_samples_leaf=max(1, min(_MIN_ROWS_IN_A_LEAF, rarest_count // 4)),
        max_depth=_MAX_DEPTH,
        max_leaf_nodes=max(2, int(max_leaves / trees)) if settings.max_kb else None,
        max_samples=_MAX_ROWS_IN_A_TREE if len(rows) > _MAX_ROWS_IN_A_TREE else None,
        class_weight="balanced",
        random_state=training_set.seed,
    ).fit(rows, classes)
    for estimator in forest.estimators_:
        _round_to_float32(estimator.tree_)
    return forest


def _round_to_float32(tree: Any) -> None:
    """Change the fitted tree itself, so that scikit-learn, the table and the code agree even on ties.

    A threshold goes down to a float32, which sends every float32 feature the same way as before. A leaf's shares
    become multiples of 1/4096 that add up to 1, so their sum over the trees is exact in any precision.
    """
    nearest = tree.threshold.astype(np.float32)
    tree.threshold[:] = np.where(nearest > tree.threshold, np.nextafter(nearest, np.float32(-np.inf)), nearest)

    cumulative = np.cumsum(tree.value, axis=2)
    cumulative_steps = np.rint(cumulative / cumulative[..., -1:] * _SHARE_STEPS)
    tree.value[:] = np.diff(cumulative_steps, prepend=0) / _SHARE_STEPS


def tables(forest: Any) -> Design:
    """The `mw_forest`. Leaves with the same shares have one row between them."""
    trees = [_breadth_first(estimator.tree_) for estimator in forest.estimators_]
    nodes = np.concatenate([tree.nodes for tree in trees])
    leaf_shares = np.concatenate([tree.leaf_shares for tree in trees])
    shares, row_of_leaf = np.unique(leaf_shares, axis=0, return_inverse=True)
    is_leaf = nodes["step"] == 0
    nodes["test"][is_leaf] = native.lib.MW_LEAF + row_of_leaf.ravel()
    roots = np.cumsum([0, *(len(tree.nodes) for tree in trees[:-1])])
    return {
        "kind": native.lib.MW_FOREST,
        "forest": {
            "roots": roots.astype("<u4").tobytes(),
            "nodes": nodes.tobytes(),
            "shares": shares.astype("<f4").tobytes(),
        },
    }


def _breadth_first(tree: Any) -> _FlatTree:
    """Lays a tree out a level at a time, so that siblings lie side by side."""
    left, right = tree.children_left, tree.children_right
    levels = []
    level = np.array([0])
    while len(level):
        levels.append(level)
        parents = level[left[level] >= 0]
        level = np.column_stack([left[parents], right[parents]]).ravel()
    order = np.concatenate(levels)
    is_branch = left[order] >= 0

    nodes = np.zeros(len(order), _NODE)
    nodes["test"] = tree.threshold[order].astype("<f4").view("<u4")
    nodes["feature"][is_branch] = tree.feature[order[is_branch]]
    left_children = 1 + 2 * np.arange(is_branch.sum())
    nodes["step"][is_branch] = left_children - np.flatnonzero(is_branch)
    return _FlatTree(nodes, tree.value[order[~is_branch], 0])


def code(forest: Any) -> str | None:
    if sum(estimator.tree_.node_count for estimator in forest.estimators_) > _MAX_NODES_TO_COMPILE:
        return None
    class_count = len(forest.classes_)
    with deep_recursion(_MAX_DEPTH):
        parts = (Part(TreeModelAssembler(estimator).assemble(), range(class_count)) for estimator in forest.estimators_)
        return write_program([0.0] * class_count, parts)
