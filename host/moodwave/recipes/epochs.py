"""The times after a marker that a recipe looks at."""

import re

from moodwave.recipes.recipe import Recipe
from moodwave_edge.errors import MoodwaveError

EVOKED_S = 0.8
"""How long an evoked response is followed."""


def peak_windows_ms(recipe: Recipe) -> list[tuple[int, int]]:
    """The start and end of each window in which peaks are sought. Features are named after its middle."""
    written = recipe.family_settings.peaks_ms
    matches = [re.fullmatch(r"(\d{1,5})-(\d{1,5})", text) for text in written]
    windows = [(int(match[1]), int(match[2])) for match in matches if match]
    middles = {(start + end) / 2 for start, end in windows if start < end}
    if len(middles) < len(written):
        raise MoodwaveError("peaks_ms is not a list of windows with different middles. Write it as 80-120,250-500.")
    return windows
