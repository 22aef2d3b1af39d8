"""Labels from ratings of valence and arousal, from 1 to 9."""

from moodwave_edge.errors import MoodwaveError

TARGETS = ("valence", "arousal", "quadrant")
_MIDDLE_RATING = 5
_MAX_RATING = 9


def label_of_ratings(target: str, valence: float, arousal: float, origin: str) -> str:
    """A label such as `high-valence`, or `low-arousal-high-valence` for a quadrant. Above 5 is high.

    `origin` names the trial in messages.
    """
    if target not in TARGETS:
        raise MoodwaveError(f"There is no target {target!r}. Choose from {', '.join(TARGETS)}.")
    ratings = {"arousal": arousal, "valence": valence}
    if target != "quadrant":
        ratings = {target: ratings[target]}
    if not all(0 <= rating <= _MAX_RATING for rating in ratings.values()):
        raise MoodwaveError(f"{origin}, has no rating of {' and '.join(ratings)} from 1 to 9. Correct it.")
    parts = []
    for name, rating in ratings.items():
        level = "high" if rating > _MIDDLE_RATING else "low"
        parts.append(f"{level}-{name}")
    return "-".join(parts)
