"""Labels from ratings of valence and arousal, from 1 to 9."""

from moodwave_edge.errors import MoodwaveError

TARGETS = ("valence", "arousal", "quadrant")


def label_of_ratings(target: str, valence: float, arousal: float, origin: str) -> str:
    """Above 5 is high."""
    if target not in TARGETS:
        raise MoodwaveError(f"There is no target {target!r}. Choose from {', '.join(TARGETS)}.")
    ratings = {
        name: value for name, value in (("arousal", arousal), ("valence", valence)) if target in (name, "quadrant")
    }
    if not all(0 <= value <= 9 for value in ratings.values()):
        raise MoodwaveError(f"{origin}, has no rating of {' and '.join(ratings)} from 1 to 9. Correct it.")
    return "-".join(f"{'high' if value > 5 else 'low'}-{name}" for name, value in ratings.items())
