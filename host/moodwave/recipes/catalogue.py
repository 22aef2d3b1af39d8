"""Recipes. Each is data: filters, window, gate, features, selection and classifier. A new one is a line in RECIPES."""

from typing import Any

from moodwave.recipes.recipe import Recipe

TIME_FAMILIES = ("statistics", "crossings", "fractal", "hjorth", "stationarity")
WAVELET_FAMILIES = ("wavelet-energy", "wavelet-rms", "wavelet-entropy")
_TWELVE = (*TIME_FAMILIES, "band-power", *WAVELET_FAMILIES, "differential-asymmetry", "rational-asymmetry", "coherence")

_RECIPES = (
    Recipe("auto", ("log-power", "links"), timing="either", window_s=2.0, rate_hz=128, classifier="lda"),
    Recipe("fawt", ("fawt-potential",), protocol="shuffled-windows"),
    Recipe("bior", ("band-summary",), window_s=2.0),
    Recipe(
        "multidomain", _TWELVE, window_s=60.0, hop_s=10.0, smoothing=1, rate_hz=128, select="mrmr", classifier="knn",
        trees=1000, protocol="shuffled-trials",
    ),
    Recipe(
        "erp", ("peaks",), timing="markers", before_s=0.2, smoothing=1, low_pass_hz=40.0, classifier="svm-rbf",
        grid=True, protocol="70-30",
    ),
    Recipe("entropy", ("band-entropy",), timing="either", window_s=2.5, classifier="svm-rbf", protocol="70-30"),
    Recipe("headset-bands", ("logged-power",), classifier="lda"),
)  # fmt: skip
RECIPES = {recipe.name: recipe for recipe in _RECIPES}
DEFAULT_RECIPE = "auto"

AFTER_MARKERS: dict[str, dict[str, Any]] = {
    "auto": {"features": ("erp-bins", "log-power"), "before_s": 0.2, "low_pass_hz": 30.0},
    "entropy": {"grid": True},
}
"""What changes when a recipe of either timing follows markers."""
