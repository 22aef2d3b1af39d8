"""Recipes. Each is data: filters, window, gate, feature list and classifier. A new one is a line in RECIPES."""

from dataclasses import dataclass, replace

from moodwave_edge.errors import MoodwaveError


@dataclass(frozen=True)
class Recipe:
    name: str
    features: tuple[str, ...]
    """Names from moodwave.design.families.FAMILIES."""
    window_s: float
    hop_s: float = 1.0
    smoothing: int = 5
    """Windows in the moving average."""
    classifier: str = "forest"

    highest_rate_hz: int = 512
    """A faster recording is divided down to this or below."""
    high_pass_hz: float = 0.5
    low_pass_hz: float = 75.0
    mains_hz: tuple[int, ...] = (50, 60)

    gate: bool = True
    artefact_uv: float = 500.0
    """Peak to peak, after filtering. Dry electrodes pass a laboratory's 150 in only a window in four."""

    levels: int | None = None
    """FAWT's J. None takes as many as bring the last sub-band's edge to about 3 Hz."""
    quality: float = 5.0
    """FAWT's Q."""
    sigma_uv: float = 1.0
    """The information potential's kernel width."""


RECIPES = {
    "fawt": Recipe("fawt", features=("fawt-potential",), window_s=1.0),
    "bior": Recipe("bior", features=("band-summary",), window_s=2.0),
}
DEFAULT_RECIPE = "fawt"


def choose_recipe(
    name: str | None, *, classifier: str | None = None, mains_hz: int | None = None, gate: bool = True
) -> Recipe:
    recipe = RECIPES.get(name or DEFAULT_RECIPE)
    if recipe is None:
        raise MoodwaveError(f"There is no recipe {name!r}. Choose from {', '.join(RECIPES)}.")
    if mains_hz not in (None, 50, 60):
        raise MoodwaveError(f"Mains at {mains_hz} Hz is unknown. Choose 50 or 60, or leave it out to notch both.")
    mains = recipe.mains_hz if mains_hz is None else (mains_hz,)
    return replace(recipe, classifier=classifier or recipe.classifier, mains_hz=mains, gate=gate)
