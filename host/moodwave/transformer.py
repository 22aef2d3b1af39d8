"""The engine's features as a scikit-learn transformer."""

from collections.abc import Mapping, Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from moodwave.features.pipeline import design_pipeline, working_rate
from moodwave.recipes.resolve import resolve_recipe
from moodwave.recipes.settings import choose_recipe, with_settings
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.signals.units import warn_of_volts


class FeatureExtractor(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """From epochs of shape (epochs, channels, samples), in microvolts, to rows of shape (epochs, features).

    Each epoch is filtered on its own, and its row is the mean over its windows. The quality gate is off, because a
    transformer must give a row for every epoch. Nothing is learnt from the data. For a recipe that follows markers,
    each epoch starts `before_s` ahead of its marker.
    """

    def __init__(
        self,
        recipe: str,
        rate_hz: float,
        *,
        channels: Sequence[str] | None = None,
        mains_hz: int | None = None,
        settings: Mapping[str, object] | None = None,
    ) -> None:
        self.recipe = recipe
        self.rate_hz = rate_hz
        self.channels = channels
        self.mains_hz = mains_hz
        self.settings = settings

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        epochs = _as_epochs(X, None if self.channels is None else len(self.channels))
        _, channel_count, sample_count = epochs.shape
        channels = self.channels
        if channels is None:
            channels = [f"ch{number}" for number in range(1, channel_count + 1)]

        recipe = choose_recipe(self.recipe, mains_hz=self.mains_hz, gate=False)
        recipe = with_settings(recipe, self.settings or {})
        recipe = resolve_recipe(recipe, [sample_count / self.rate_hz], has_markers=recipe.follows_markers)
        recipe = recipe.with_values(smoothing=1)
        self.pipeline_ = design_pipeline(recipe, channels, working_rate(recipe, self.rate_hz, "The data"))
        return self

    def transform(self, X: ArrayLike) -> NDArray[np.float32]:
        check_is_fitted(self)
        pipeline = self.pipeline_
        epochs = _as_epochs(X, len(pipeline.channels))
        if len(epochs):
            warn_of_volts(epochs[0].T)
        marker_s = pipeline.design["lead"] / pipeline.rate_hz
        rows = np.empty((len(epochs), len(pipeline.features)), np.float32)
        for index, epoch in enumerate(epochs):
            stream = pipeline.stream(self.rate_hz)
            stream.mark(marker_s)
            good = [window.features for window in stream.run(epoch.T) if window.features is not None]
            if not good:
                raise MoodwaveError(
                    f"Epoch {index} has no {pipeline.window_s:g} s free of NaN. Pass longer epochs, or drop it."
                )
            rows[index] = np.mean(good, axis=0)
        return rows

    def get_feature_names_out(self, input_features: object = None) -> NDArray[np.object_]:
        check_is_fitted(self)
        return np.array(self.pipeline_.feature_names, object)


def _as_epochs(data: ArrayLike, channels: int | None) -> NDArray[np.float64]:
    epochs = np.asarray(data, np.float64)
    if epochs.ndim != 3 or channels not in (None, epochs.shape[1]):
        raise MoodwaveError(f"Pass epochs of shape (epochs, {channels or 'channels'}, samples), not {epochs.shape}.")
    return epochs
