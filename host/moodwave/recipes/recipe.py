"""A recipe: every setting between raw samples and a label, grouped by the stage that reads it.

Users see one flat list of parameters, in `--set`, in TOML files and in the model file. docs/recipes.md explains each.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple


def _number(default: Any, low: float, high: float, *, parameter: str | None = None) -> Any:
    """A number from `low` to `high`, or a list of them. `parameter` is the user's name, if it is not the field's."""
    return field(default=default, metadata={"range": (low, high), "parameter": parameter})


def _one_of(*choices: str, parameter: str | None = None) -> Any:
    """The first choice is the default."""
    return field(default=choices[0], metadata={"choices": choices, "parameter": parameter})


def _known_as(parameter: str, default: Any) -> Any:
    return field(default=default, metadata={"parameter": parameter})


@dataclass(frozen=True)
class FeatureSettings:
    families: tuple[str, ...] = _known_as("features", ())
    """Names from `moodwave.features.families.FAMILIES`."""
    only: tuple[str, ...] = ()
    """Patterns of the measures to keep, such as `p*`. Empty keeps all."""


@dataclass(frozen=True)
class WindowSettings:
    timing: str = _one_of("sliding", "markers", "either")
    window_s: float = _number(1.0, 0.05, 120)
    hop_s: float = _number(1.0, 0.05, 120)
    before_s: float = _number(0.0, 0, 10)
    """How much of an epoch lies before its marker."""
    smoothing: int = _number(5, 1, 64)
    """How many windows' features are averaged."""


@dataclass(frozen=True)
class FilterSettings:
    rate_hz: int = _number(0, 0, 4096)
    """The highest rate to work at. 0 is the recording's own."""
    high_pass_hz: float = _number(0.5, 0.05, 20)
    low_pass_hz: float = _number(75.0, 2, 2048)
    mains_hz: tuple[int, ...] = _number((50, 60), 50, 60)


@dataclass(frozen=True)
class GateSettings:
    enabled: bool = _known_as("gate", True)
    artefact_uv: float = _number(500.0, 10, 500_000)
    ignore_channels: bool = False
    """Whether a window may go without its bad channels, while at least half are good."""


@dataclass(frozen=True)
class FamilySettings:
    """Each is read by one family of features, or by a few."""

    fawt_levels: int = _number(0, 0, 40, parameter="levels")
    """0 chooses by the rate."""
    fawt_quality: float = _number(5.0, 1.1, 6.9, parameter="quality")
    sigma_uv: float = _number(1.0, 0.01, 1000)
    welch_segment_s: float = _number(1.0, 0.25, 8, parameter="segment_s")
    coherence_hz: tuple[int, ...] = _number((3, 47), 0, 2048)
    fractal_steps: int = _number(10, 2, 32)
    stationarity_segments: int = _number(10, 2, 64)
    peaks_ms: tuple[str, ...] = ("80-120",)
    entropy: str = _one_of("approximate", "sample")
    template_samples: int = _number(2, 1, 4, parameter="template")
    tolerance: float = _number(0.2, 0.01, 2)


@dataclass(frozen=True)
class SelectionSettings:
    method: str = _one_of("none", "mrmr", parameter="select")
    counts: tuple[int, ...] = _number((5, 10, 20, 50, 100), 1, 10_000)
    """The numbers of features to choose among."""


@dataclass(frozen=True)
class ClassifierSettings:
    name: str = _known_as("classifier", "forest")
    trees: int = _number(100, 1, 4096)
    neighbours: int = _number(5, 1, 64)
    svm_c: float = _number(1.0, 1e-6, 1e4)
    svm_gamma: float = _number(1.0, 1e-6, 1e4)
    grid: bool = False
    """Whether to search around `svm_c` and `svm_gamma`."""
    max_rows: int = _number(0, 0, 10**9, parameter="most_rows")
    """0 is the classifier's own limit."""
    max_kb: float = _number(0.0, 0, 250_000)
    """0 is no limit."""


@dataclass(frozen=True)
class ScoringSettings:
    protocol: str = _one_of("none", "shuffled-windows", "shuffled-trials", "70-30")
    """How the paper behind the recipe split its data."""


@dataclass(frozen=True)
class Recipe:
    """The model file lists the parameters in the order of these fields."""

    name: str
    features: FeatureSettings
    windows: WindowSettings = field(default_factory=WindowSettings)
    filters: FilterSettings = field(default_factory=FilterSettings)
    gate: GateSettings = field(default_factory=GateSettings)
    family_settings: FamilySettings = field(default_factory=FamilySettings)
    selection: SelectionSettings = field(default_factory=SelectionSettings)
    classifier: ClassifierSettings = field(default_factory=ClassifierSettings)
    scoring: ScoringSettings = field(default_factory=ScoringSettings)
    set_by_user: frozenset[str] = frozenset()
    """The parameters that resolving the recipe for a study must leave alone."""

    @property
    def takes_band_powers(self) -> bool:
        """Whether its input is a MindWave's own band powers, and not a waveform."""
        return "logged-power" in self.features.families

    @property
    def follows_markers(self) -> bool:
        return self.windows.timing == "markers"

    def value_of(self, name: str) -> Any:
        parameter = PARAMETERS[name]
        return getattr(getattr(self, parameter.stage), parameter.field)

    def with_values(self, **values: Any) -> "Recipe":
        """A copy with some parameters changed. They go by the user's names, and are not checked."""
        recipe = self
        for name, value in values.items():
            parameter = PARAMETERS[name]
            settings = replace(getattr(recipe, parameter.stage), **{parameter.field: value})
            recipe = replace(recipe, **{parameter.stage: settings})
        return recipe

    def with_defaults(self, **values: Any) -> "Recipe":
        """As `with_values`, but a parameter that the user set keeps its value."""
        return self.with_values(**{name: value for name, value in values.items() if name not in self.set_by_user})


class Parameter(NamedTuple):
    """Where a recipe holds a parameter, and what its values may be."""

    stage: str
    field: str
    type: Any
    rules: Mapping[str, Any]
    """Its `range` or its `choices`."""


def _list_parameters() -> dict[str, Parameter]:
    parameters = {}
    for stage in fields(Recipe):
        if stage.name in ("name", "set_by_user"):
            continue
        settings_class: Any = stage.type
        for setting in fields(settings_class):
            name = setting.metadata.get("parameter") or setting.name
            parameters[name] = Parameter(stage.name, setting.name, setting.type, setting.metadata)
    return parameters


PARAMETERS = _list_parameters()
"""By the user's name for each."""
