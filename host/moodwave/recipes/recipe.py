"""A recipe: every setting between raw samples and a label."""

from dataclasses import dataclass, field, replace
from typing import Any


def _within(default: Any, low: float, high: float) -> Any:
    return field(default=default, metadata={"range": (low, high)})


def _one_of(*choices: str) -> Any:
    return field(default=choices[0], metadata={"choices": choices})


@dataclass(frozen=True)
class Recipe:
    """docs/recipes.md explains each parameter."""

    name: str
    features: tuple[str, ...]
    """Names from moodwave.features.families.FAMILIES."""
    only: tuple[str, ...] = ()

    timing: str = _one_of("sliding", "markers", "either")
    window_s: float = _within(1.0, 0.05, 120)
    hop_s: float = _within(1.0, 0.05, 120)
    before_s: float = _within(0.0, 0, 10)
    smoothing: int = _within(5, 1, 64)

    rate_hz: int = _within(0, 0, 4096)
    high_pass_hz: float = _within(0.5, 0.05, 20)
    low_pass_hz: float = _within(75.0, 2, 2048)
    mains_hz: tuple[int, ...] = _within((50, 60), 50, 60)
    gate: bool = True
    artefact_uv: float = _within(500.0, 10, 500_000)

    levels: int = _within(0, 0, 40)
    quality: float = _within(5.0, 1.1, 6.9)
    sigma_uv: float = _within(1.0, 0.01, 1000)
    segment_s: float = _within(1.0, 0.25, 8)
    coherence_hz: tuple[int, ...] = _within((3, 47), 0, 2048)
    fractal_steps: int = _within(10, 2, 32)
    stationarity_segments: int = _within(10, 2, 64)
    peaks_ms: tuple[str, ...] = ("80-120",)
    entropy: str = _one_of("approximate", "sample")
    template: int = _within(2, 1, 4)
    tolerance: float = _within(0.2, 0.01, 2)

    select: str = _one_of("none", "mrmr")
    counts: tuple[int, ...] = _within((5, 10, 20, 50, 100), 1, 10_000)
    classifier: str = "forest"
    trees: int = _within(100, 1, 4096)
    neighbours: int = _within(5, 1, 64)
    svm_c: float = _within(1.0, 1e-6, 1e4)
    svm_gamma: float = _within(1.0, 1e-6, 1e4)
    grid: bool = False
    most_rows: int = _within(0, 0, 10**9)
    max_kb: float = _within(0.0, 0, 250_000)
    protocol: str = _one_of("none", "shuffled-windows", "shuffled-trials", "70-30")

    fixed: frozenset[str] = frozenset()
    """The parameters that the user set, which no adapting to a study may change."""

    @property
    def takes_band_powers(self) -> bool:
        return "logged-power" in self.features

    def adapted(self, **changes: Any) -> "Recipe":
        return replace(self, **{name: value for name, value in changes.items() if name not in self.fixed})
