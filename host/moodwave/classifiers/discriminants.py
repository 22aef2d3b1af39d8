"""The candidates that `lda` blends. Each turns the classes' means and covariance into weights."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from moodwave.classifiers.training_set import TrainingSet
from moodwave.features.builder import Feature

Floats = NDArray[np.float64]
_SHRINKAGES = (0.1, 0.5, 0.9)
_ERP_SHRINKAGES = (0.02, 0.3)
_MAX_SEPARATE_FAMILIES = 3
_NEIGHBOURHOOD_BINS = 1.5  # the width over which the evidence of a response is averaged
_MIN_EXCESS_POWER = 0.05


@dataclass(frozen=True, eq=False)
class ClassMoments:
    """Weighted sums for each class. They subtract, so holding a fold out costs only that fold's rows."""

    counts: Floats
    sums: Floats
    products: Floats

    @classmethod
    def of(
        cls, rows: NDArray[np.float32], classes: NDArray[np.int64], weights: Floats, class_count: int
    ) -> "ClassMoments":
        sums = []
        products = []
        for class_index in range(class_count):
            is_member = classes == class_index
            root_weights = np.sqrt(weights[is_member])
            weighted = rows[is_member] * root_weights[:, np.newaxis]
            sums.append(root_weights @ weighted)
            products.append(weighted.T @ weighted)
        counts = np.bincount(classes, weights, class_count).astype(np.float64)
        return cls(counts, np.array(sums), np.array(products))

    def __sub__(self, other: "ClassMoments") -> "ClassMoments":
        return ClassMoments(self.counts - other.counts, self.sums - other.sums, self.products - other.products)

    @property
    def means(self) -> Floats:
        return self.sums / self.counts[:, np.newaxis]

    @property
    def covariance(self) -> Floats:
        """Within a class, with the classes counting equally. It includes the differences between people."""
        within = np.tensordot(1 / self.counts, self.products, 1) - self.means.T @ self.means
        return np.asarray(within / len(self.counts))

    @property
    def variance_of_means(self) -> float:
        """The sampling variance of a class's mean about the mean of all, as a multiple of the covariance."""
        class_count = len(self.counts)
        return float((1 / self.counts).sum() * (class_count - 1) / class_count**2)


class Candidate(NamedTuple):
    name: str
    """Reports and model files show it."""
    solve: Callable[[Floats, Floats, float], Iterator[Floats]]
    """From centred means, the covariance and `variance_of_means`, to weights of shape (classes, features)."""
    is_linear: bool = True
    """Whether the weights are a fixed matrix times the means."""


def candidates_for(training_set: TrainingSet) -> list[Candidate]:
    """A candidate for each family of features, and more for the other ways to see it."""
    families = list(dict.fromkeys(feature.family for feature in training_set.features))
    if len(families) > _MAX_SEPARATE_FAMILIES:
        every_column = list(range(training_set.feature_count))
        return [Candidate("all features", partial(_shrinkage_lda, every_column, None, _SHRINKAGES))]

    candidates = []
    for family in families:
        columns = training_set.columns_of(family)
        features = [training_set.features[column] for column in columns]
        shrinkages = _ERP_SHRINKAGES if family == "erp-bins" else _SHRINKAGES
        candidates.append(Candidate(family, partial(_shrinkage_lda, columns, None, shrinkages)))
        if family == "erp-bins":
            solve = partial(_smooth_response_lda, columns, features)
            candidates.append(Candidate("smoothed response", solve, is_linear=False))
        for name, contrasts in _power_contrasts(family, features).items():
            # A contrast is between logarithms, so it must first undo the standardising.
            projection = training_set.deviations[columns, np.newaxis] * contrasts
            candidates.append(Candidate(name, partial(_shrinkage_lda, columns, projection, shrinkages)))
    return candidates


def _power_contrasts(family: str, features: Sequence[Feature]) -> dict[str, Floats]:
    """Matrices that turn log powers into log ratios, which a skull's thickness or an electrode's fit changes less."""
    if family not in ("log-power", "logged-power"):
        return {}
    identity = np.eye(len(features))
    if family == "logged-power":
        return {"relative power": identity - 1 / len(features)}

    channels = [feature.channel for feature in features]
    bands = [feature.band for feature in features]
    mean_over_bands = _averaging(channels)
    mean_over_channels = _averaging(bands)
    relative = identity - mean_over_bands
    if len(set(channels)) == 1:
        return {"relative power": relative}
    one_of_each_band = list({band: index for index, band in enumerate(bands)}.values())
    return {
        "relative power": relative,
        "mean relative power": relative @ mean_over_channels[:, one_of_each_band],
        "asymmetry and topography": identity - mean_over_channels,
    }


def _same_key(keys: Sequence[int]) -> Floats:
    """A matrix with 1 for each pair of features that share a key."""
    return np.asarray(np.equal.outer(keys, keys), np.float64)


def _averaging(keys: Sequence[int]) -> Floats:
    """A matrix that gives each feature the mean of those with its key."""
    same = _same_key(keys)
    return np.asarray(same / same.sum(axis=0))


def _shrinkage_lda(
    columns: list[int],
    projection: Floats | None,
    shrinkages: Sequence[float],
    all_means: Floats,
    all_covariance: Floats,
    variance_of_means: float,
) -> Iterator[Floats]:
    """Fisher's discriminant of some columns, or of a projection of them, at each shrinkage."""
    means = all_means[:, columns]
    covariance = all_covariance[np.ix_(columns, columns)]
    if projection is not None:
        means = means @ projection
        covariance = projection.T @ covariance @ projection
    for shrinkage in shrinkages:
        weights = np.linalg.solve(_shrunk(covariance, shrinkage), means.T)
        if projection is not None:
            weights = projection @ weights
        yield _among_all_columns(weights, columns, all_means.shape)


def _smooth_response_lda(
    columns: list[int], features: Sequence[Feature], all_means: Floats, all_covariance: Floats, variance_of_means: float
) -> Iterator[Floats]:
    """The discriminant of an evoked response, under a prior that the response is smooth and brief."""
    means = all_means[:, columns].T
    covariance = _shrunk(all_covariance[np.ix_(columns, columns)], _ERP_SHRINKAGES[0])
    precision = np.linalg.inv(covariance)
    same_channel = _same_key([feature.channel for feature in features])
    bin_numbers = [float(feature.band) for feature in features]
    bins_apart = np.subtract.outer(bin_numbers, bin_numbers)

    # How far each bin's means stand out of the noise: alone, and given the other bins.
    marginal_power = (means**2).mean(axis=1) / covariance.diagonal()
    partial_power = ((precision @ means) ** 2).mean(axis=1) / precision.diagonal()
    nearness = np.exp(-0.5 * (bins_apart / _NEIGHBOURHOOD_BINS) ** 2) * (same_channel + same_channel.mean())
    nearby_power = nearness @ (marginal_power + partial_power) / nearness.sum(axis=1)
    excess_power = np.maximum(nearby_power / (2 * variance_of_means) - 1, _MIN_EXCESS_POWER)

    # The prior damps the response wherever the bins around show no more than noise.
    amplitudes = np.sqrt(excess_power * covariance.diagonal() * variance_of_means)
    prior = np.outer(amplitudes, amplitudes) * (0.5 + 0.5 * same_channel) * np.exp(-0.5 * bins_apart**2)
    posterior_means = prior @ np.linalg.solve(prior + variance_of_means * covariance, means)
    yield _among_all_columns(precision @ posterior_means, columns, all_means.shape)


def _shrunk(covariance: Floats, shrinkage: float) -> Floats:
    """Shrunk towards its own diagonal."""
    return np.asarray((1 - shrinkage) * covariance + np.diag(shrinkage * np.abs(covariance.diagonal()) + 1e-6))


def _among_all_columns(weights: NDArray[np.floating], columns: list[int], shape: tuple[int, ...]) -> Floats:
    """From shape (columns, classes) to (classes, all features), with 0 for the other features."""
    all_weights = np.zeros(shape)
    all_weights[:, columns] = weights.T
    return all_weights
