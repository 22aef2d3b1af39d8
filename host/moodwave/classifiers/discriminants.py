"""The candidates that `lda` blends. Each turns the classes' means and covariance into directions."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from moodwave.classifiers.training_set import TrainingSet
from moodwave.features.builder import Feature

Floats = NDArray[np.float64]
_SHRINKAGES, _ERP_SHRINKAGES = (0.1, 0.5, 0.9), (0.02, 0.3)
_MAX_FAMILIES_APART = 3


@dataclass(frozen=True, eq=False)
class Moments:
    """Weighted sums for each class. They subtract, so holding a fold out costs only that fold's rows."""

    counts: Floats
    sums: Floats
    products: Floats

    @classmethod
    def of(cls, rows: NDArray[np.float32], classes: NDArray[np.int64], weights: Floats, count: int) -> "Moments":
        roots = [np.sqrt(weights[classes == c]) for c in range(count)]
        parts = [rows[classes == c] * root[:, np.newaxis] for c, root in enumerate(roots)]
        sums = [root @ part for root, part in zip(roots, parts, strict=True)]
        counts = np.bincount(classes, weights, count).astype(np.float64)
        return cls(counts, np.array(sums), np.array([part.T @ part for part in parts]))

    def __sub__(self, other: "Moments") -> "Moments":
        return Moments(self.counts - other.counts, self.sums - other.sums, self.products - other.products)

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
        """Of a class's mean about the mean of all, for each unit of covariance."""
        return float((1 / self.counts).sum() * (len(self.counts) - 1) / len(self.counts) ** 2)


class Candidate(NamedTuple):
    name: str
    directions: Callable[[Floats, Floats, float], Iterator[Floats]]
    """From centred means, the covariance and the means' variance, to weights of shape (classes, features)."""


def candidates_for(training_set: TrainingSet) -> list[Candidate]:
    families = list(dict.fromkeys(feature.family for feature in training_set.features))
    if len(families) > _MAX_FAMILIES_APART:
        return [
            Candidate("all features", partial(_shrunken, list(range(len(training_set.features))), None, _SHRINKAGES))
        ]
    found = []
    for family in families:
        columns = [index for index, feature in enumerate(training_set.features) if feature.family == family]
        features = [training_set.features[column] for column in columns]
        shrinkages = _ERP_SHRINKAGES if family == "erp-bins" else _SHRINKAGES
        found.append(Candidate(family, partial(_shrunken, columns, None, shrinkages)))
        if family == "erp-bins":
            found.append(Candidate("smoothed response", partial(_smoothed, columns, features)))
        elif family == "logged-power":
            relative = training_set.spreads[columns, None] * (np.eye(len(columns)) - 1 / len(columns))
            found.append(Candidate("relative power", partial(_shrunken, columns, relative, shrinkages)))
        elif family == "log-power":
            for name, view in _views_of_power(features).items():
                found.append(
                    Candidate(name, partial(_shrunken, columns, training_set.spreads[columns, None] * view, shrinkages))
                )
    return found


def _views_of_power(features: Sequence[Feature]) -> dict[str, Floats]:
    """Logarithms of ratios, which a skull's thickness or an electrode's fit changes less than it does the powers."""
    over_bands, over_channels = (_alike([getattr(f, key) for f in features]) for key in ("channel", "band"))
    over_bands, over_channels = (same / same.sum(axis=0) for same in (over_bands, over_channels))
    shape = np.eye(len(features)) - over_bands
    if len({feature.channel for feature in features}) == 1:
        return {"relative power": shape}
    one_of_each_band = list({feature.band: index for index, feature in enumerate(features)}.values())
    return {
        "relative power": shape,
        "mean relative power": shape @ over_channels[:, one_of_each_band],
        "asymmetry and topography": np.eye(len(features)) - over_channels,
    }


def _alike(keys: Sequence[int]) -> Floats:
    return np.asarray(np.equal.outer(keys, keys), np.float64)


def _shrunken(
    columns: list[int], view: Floats | None, shrinkages: Sequence[float], means: Floats, covariance: Floats, _: float
) -> Iterator[Floats]:
    """The covariance of the view is shrunk towards its diagonal."""
    seen, spread = means[:, columns], covariance[np.ix_(columns, columns)]
    if view is not None:
        seen, spread = seen @ view, view.T @ spread @ view
    for shrinkage in shrinkages:
        weights = np.linalg.solve(_shrunk(spread, shrinkage), seen.T)
        yield _placed(weights if view is None else view @ weights, columns, means)


def _smoothed(
    columns: list[int], features: Sequence[Feature], means: Floats, covariance: Floats, variance: float
) -> Iterator[Floats]:
    """A response is smooth and brief. Its estimate is damped wherever the bins around show no more than noise."""
    seen, spread = means[:, columns].T, _shrunk(covariance[np.ix_(columns, columns)], _ERP_SHRINKAGES[0])
    inverse, same_channel = np.linalg.inv(spread), _alike([feature.channel for feature in features])
    apart = np.subtract.outer(*[[float(feature.band) for feature in features]] * 2)

    surprise = (seen**2).mean(axis=1) / spread.diagonal() + ((inverse @ seen) ** 2).mean(axis=1) / inverse.diagonal()
    around = np.exp(-0.5 * (apart / 1.5) ** 2) * (same_channel + same_channel.mean())
    excess = np.maximum(around @ surprise / around.sum(axis=1) / (2 * variance) - 1, 0.05)
    sizes = np.sqrt(excess * spread.diagonal() * variance)
    prior = np.outer(sizes, sizes) * (0.5 + 0.5 * same_channel) * np.exp(-0.5 * apart**2)
    yield _placed(inverse @ (prior @ np.linalg.solve(prior + variance * spread, seen)), columns, means)


def _shrunk(covariance: Floats, shrinkage: float) -> Floats:
    return np.asarray((1 - shrinkage) * covariance + np.diag(shrinkage * np.abs(covariance.diagonal()) + 1e-6))


def _placed(weights: ArrayLike, columns: list[int], like: Floats) -> Floats:
    whole = np.zeros_like(like)
    whole[:, columns] = np.transpose(weights)
    return whole
