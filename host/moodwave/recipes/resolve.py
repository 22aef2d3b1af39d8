"""Settles what a recipe leaves open: whether it follows markers, and how long its window can be.

Only the trials' lengths decide. Nothing here sees a label or a sample, so nothing can leak into the score.
"""

import math
from collections.abc import Sequence

import numpy as np

from moodwave.recipes.catalogue import EVENT_RELATED_DEFAULTS
from moodwave.recipes.epochs import EVOKED_S, peak_windows_ms
from moodwave.recipes.recipe import Recipe
from moodwave.studies.inventory import Inventory
from moodwave_edge.errors import MoodwaveError, warn

_MAX_EVENT_S = 4.0  # a longer trial is a state, and gets sliding windows
_MAX_EPOCH_S = 2.5
_MIN_WINDOW_S = 1.0
_AFTER_LAST_PEAK_S = 0.03
_HOPS_IN_A_WINDOW = 6
_WITH_SHRINKING_WINDOWS = ("auto", "multidomain")


def resolve_for_study(recipe: Recipe, inventory: Inventory) -> Recipe:
    return resolve_recipe(recipe, inventory.lengths_s, has_markers=inventory.study.is_event_related)


def resolve_recipe(recipe: Recipe, lengths_s: Sequence[float], *, has_markers: bool) -> Recipe:
    """The recipe with the timing `sliding` or `markers`. `lengths_s` are those of the trials' segments."""
    median_s = float(np.median(lengths_s))
    if recipe.follows_markers and not has_markers:
        raise MoodwaveError(
            f"The recipe {recipe.name} measures what follows each marker. Name the markers with --events CODE=LABEL."
        )
    has_short_events = has_markers and median_s < _MAX_EVENT_S
    if recipe.follows_markers or (recipe.windows.timing == "either" and has_short_events):
        return _with_epochs(recipe, median_s)
    return _with_sliding_windows(recipe, lengths_s)


def _with_sliding_windows(recipe: Recipe, lengths_s: Sequence[float]) -> Recipe:
    recipe = recipe.with_values(timing="sliding", before_s=0.0)

    # Nine in ten trials must hold a window.
    short_trial_s = np.percentile(lengths_s, 10, method="lower")
    fitting_s = max(_MIN_WINDOW_S, math.floor(short_trial_s + 1e-6))
    may_shrink = recipe.name in _WITH_SHRINKING_WINDOWS and "window_s" not in recipe.set_by_user
    if may_shrink and recipe.windows.window_s > fitting_s:
        warn(f"Some trials are too short for a window of {recipe.windows.window_s:g} s, so it is {fitting_s:g} s.")
        recipe = recipe.with_values(window_s=float(fitting_s))

    # Only a long window keeps a long hop.
    max_hop_s = max(1.0, recipe.windows.window_s // _HOPS_IN_A_WINDOW)
    return recipe.with_defaults(hop_s=min(recipe.windows.hop_s, max_hop_s))


def _with_epochs(recipe: Recipe, median_trial_s: float) -> Recipe:
    recipe = recipe.with_defaults(smoothing=1, **EVENT_RELATED_DEFAULTS.get(recipe.name, {}))
    recipe = recipe.with_values(timing="markers")
    before_s = recipe.windows.before_s
    if "erp-bins" in recipe.features.families:
        after_s = min(max(median_trial_s, EVOKED_S), _MAX_EPOCH_S)
        return recipe.with_defaults(window_s=round(before_s + after_s, 1))
    if recipe.features.families == ("peaks",):
        last_peak_s = max(end_ms for _, end_ms in peak_windows_ms(recipe)) / 1000
        return recipe.with_defaults(window_s=round(before_s + last_peak_s + _AFTER_LAST_PEAK_S, 3))
    return recipe
