"""The times after a marker that a recipe looks at."""

import re

from moodwave.recipes.recipe import Recipe
from moodwave_edge.errors import MoodwaveError

EVOKED_S = 0.8


def peak_windows_ms(recipe: Recipe) -> list[tuple[int, int]]:
    found = [re.fullmatch(r"(\d{1,5})-(\d{1,5})", text) for text in recipe.peaks_ms]
    windows = [(int(match[1]), int(match[2])) for match in found if match and int(match[1]) < int(match[2])]
    if len({start + end for start, end in windows}) < len(found):
        raise MoodwaveError("peaks_ms is not a list of windows with different middles. Write it as 80-120,250-500.")
    return windows
