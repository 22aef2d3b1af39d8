"""Settling what a recipe leaves to the study: whether it follows markers, and how long its window can be."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from moodwave.recipes.catalogue import AFTER_MARKERS
from moodwave.recipes.epochs import EVOKED_S, peak_windows_ms
from moodwave.recipes.recipe import Recipe
from moodwave.studies.inventory import Inventory
from moodwave_edge.errors import MoodwaveError, warn

_LONGEST_EVENT_S = 4.0  # a longer trial is a state, and gets sliding windows
_LONGEST_EPOCH_S = 2.5
_SHORTEST_WINDOW_S = 1.0


def resolve_for_study(recipe: Recipe, inventory: Inventory) -> Recipe:
    return resolve_recipe(recipe, inventory.lengths_s, has_markers=inventory.study.is_event_related)


def resolve_recipe(recipe: Recipe, lengths_s: Sequence[float], *, has_markers: bool) -> Recipe:
    """`lengths_s` are those of the trials' stretches. Nothing here looks at a label or a sample."""
    typical_s = float(np.median(lengths_s))
    if recipe.timing == "markers" and not has_markers:
        raise MoodwaveError(
            f"The recipe {recipe.name} measures what follows each marker. Name the markers with --events CODE=LABEL."
        )
    if recipe.timing == "markers" or (recipe.timing == "either" and has_markers and typical_s < _LONGEST_EVENT_S):
        return _after_markers(recipe, typical_s)
    recipe = replace(recipe, timing="sliding", before_s=0.0)
    fitting_s = max(_SHORTEST_WINDOW_S, math.floor(np.percentile(lengths_s, 10, method="lower") + 1e-6))
    if recipe.name not in ("auto", "multidomain") or recipe.window_s <= fitting_s or "window_s" in recipe.fixed:
        return _with_hop(recipe)
    warn(f"Some trials are too short for a window of {recipe.window_s:g} s, so it is {fitting_s:g} s.")
    return _with_hop(recipe.adapted(window_s=float(fitting_s)))


def _with_hop(recipe: Recipe) -> Recipe:
    """A long hop belongs to a long window."""
    return recipe.adapted(hop_s=min(recipe.hop_s, max(1.0, recipe.window_s // 6)))


def _after_markers(recipe: Recipe, typical_s: float) -> Recipe:
    recipe = replace(recipe.adapted(smoothing=1, **AFTER_MARKERS.get(recipe.name, {})), timing="markers")
    if "erp-bins" in recipe.features:
        return recipe.adapted(window_s=round(recipe.before_s + min(max(typical_s, EVOKED_S), _LONGEST_EPOCH_S), 1))
    if recipe.features == ("peaks",):
        return recipe.adapted(
            window_s=round(recipe.before_s + max(end for _, end in peak_windows_ms(recipe)) / 1e3 + 0.03, 3)
        )
    return recipe
