"""The built-in recipes. A new one is an entry in `_RECIPES`."""

from typing import Any

from moodwave.recipes.recipe import (
    ClassifierSettings,
    FeatureSettings,
    FilterSettings,
    GateSettings,
    Recipe,
    ScoringSettings,
    SelectionSettings,
    WindowSettings,
)

TIME_FAMILIES = ("statistics", "crossings", "fractal", "hjorth", "stationarity")
WAVELET_FAMILIES = ("wavelet-energy", "wavelet-rms", "wavelet-entropy")
_PAIR_FAMILIES = ("differential-asymmetry", "rational-asymmetry", "coherence")

_RECIPES = (
    Recipe(
        "auto",
        FeatureSettings(("log-power", "links")),
        WindowSettings(timing="either", window_s=2.0),
        FilterSettings(rate_hz=128),
        GateSettings(ignore_channels=True),
        classifier=ClassifierSettings("lda"),
    ),
    Recipe(
        "fawt",
        FeatureSettings(("fawt-potential",)),
        scoring=ScoringSettings("shuffled-windows"),
    ),
    Recipe(
        "bior",
        FeatureSettings(("band-summary",)),
        WindowSettings(window_s=2.0),
    ),
    Recipe(
        "multidomain",
        FeatureSettings((*TIME_FAMILIES, "band-power", *WAVELET_FAMILIES, *_PAIR_FAMILIES)),
        WindowSettings(window_s=60.0, hop_s=10.0, smoothing=1),
        FilterSettings(rate_hz=128),
        selection=SelectionSettings("mrmr"),
        classifier=ClassifierSettings("knn", trees=1000),
        scoring=ScoringSettings("shuffled-trials"),
    ),
    Recipe(
        "erp",
        FeatureSettings(("peaks",)),
        WindowSettings(timing="markers", before_s=0.2, smoothing=1),
        FilterSettings(low_pass_hz=40.0),
        classifier=ClassifierSettings("svm-rbf", grid=True),
        scoring=ScoringSettings("70-30"),
    ),
    Recipe(
        "entropy",
        FeatureSettings(("band-entropy",)),
        WindowSettings(timing="either", window_s=2.5),
        classifier=ClassifierSettings("svm-rbf"),
        scoring=ScoringSettings("70-30"),
    ),
    Recipe(
        "headset-bands",
        FeatureSettings(("logged-power",)),
        classifier=ClassifierSettings("lda"),
    ),
)
RECIPES = {recipe.name: recipe for recipe in _RECIPES}
DEFAULT_RECIPE = "auto"

EVENT_RELATED_DEFAULTS: dict[str, dict[str, Any]] = {
    "auto": {"features": ("erp-bins", "log-power"), "before_s": 0.2, "low_pass_hz": 30.0},
    "entropy": {"grid": True},
}
"""What changes when a recipe whose timing is `either` meets an event-related study."""
