"""The variants of a recipe that `compare` scores."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from moodwave.classifiers import CLASSIFIERS
from moodwave.features.extraction import study_pipeline
from moodwave.features.pipeline import Pipeline
from moodwave.recipes.catalogue import RECIPES, TIME_FAMILIES, WAVELET_FAMILIES
from moodwave.recipes.recipe import Recipe
from moodwave.recipes.resolve import resolve_for_study
from moodwave.recipes.settings import choose_recipe, parameter_name, why_unused, with_settings
from moodwave.studies.inventory import Inventory
from moodwave_edge.errors import MoodwaveError

_USUAL_VALUES: dict[str, Sequence[object]] = {
    "classifier": list(CLASSIFIERS),
    "levels": range(5, 13),  # this and the next are the FAWT paper's sweeps
    "quality": range(3, 7),
}
_PEAK_PATTERNS = ("p[0-9]*", "n[0-9]*", "pt*", "nt*")


class Variant(NamedTuple):
    name: str
    recipe: Recipe
    pipeline: Pipeline
    """It may compute more features than the recipe uses."""


def list_variants(
    inventory: Inventory, recipe: Recipe, by: str, values: Sequence[str]
) -> tuple[list[Variant], dict[str, str]]:
    """The variants that can run on this study, and by name, why each of the others cannot."""
    if by == "channel":
        recipe = resolve_for_study(recipe, inventory)
        return [Variant(name, recipe, study_pipeline(recipe, inventory, (name,))) for name in inventory.channels], {}
    if by == "features":
        recipe = resolve_for_study(recipe, inventory)
        pipeline = study_pipeline(recipe, inventory)
        return [Variant(name, subset, pipeline) for name, subset in _feature_sets(recipe, pipeline).items()], {}

    recipes = _named_recipes(inventory, recipe, values) if by == "recipe" else _sweep(recipe, by, values)
    variants = []
    left_out = {}
    for name, unresolved in recipes.items():
        try:
            resolved = resolve_for_study(unresolved, inventory)
            variants.append(Variant(name, resolved, study_pipeline(resolved, inventory)))
        except MoodwaveError as error:
            left_out[name] = str(error)
    return variants, left_out


def _named_recipes(inventory: Inventory, recipe: Recipe, names: Sequence[str]) -> dict[str, Recipe]:
    """By default, all that suit the study. Each gets the settings that the user gave for `recipe`."""
    settings = {name: recipe.value_of(name) for name in recipe.set_by_user}
    names = names or [name for name, candidate in RECIPES.items() if _suits(candidate, inventory)]
    return {name: with_settings(choose_recipe(name), settings) for name in names}


def _suits(recipe: Recipe, inventory: Inventory) -> bool:
    has_its_input = recipe.takes_band_powers == inventory.options.band_powers
    has_its_markers = inventory.study.is_event_related or not recipe.follows_markers
    return has_its_input and has_its_markers


def _sweep(recipe: Recipe, by: str, values: Sequence[object]) -> dict[str, Recipe]:
    """The recipe with each value of one parameter."""
    parameter = parameter_name(by)
    values = values or _USUAL_VALUES.get(parameter, ())
    if not values:
        raise MoodwaveError(f"Name the values of {parameter} to compare, such as --values 1,2,4.")
    if problem := why_unused(recipe, parameter):
        raise MoodwaveError(problem)
    prefix = "" if parameter == "classifier" else f"{parameter}="
    return {f"{prefix}{value}": with_settings(recipe, {parameter: value}) for value in values}


def _feature_sets(recipe: Recipe, pipeline: Pipeline) -> dict[str, Recipe]:
    families = tuple(dict.fromkeys(feature.family for feature in pipeline.features))
    measures = tuple(dict.fromkeys(feature.measure for feature in pipeline.features))
    if families == ("peaks",):
        return _peak_subsets(recipe, measures)
    if len(families) == 1:
        return _without_each_measure(recipe, measures)
    return _family_subsets(recipe, families)


def _peak_subsets(recipe: Recipe, measures: tuple[str, ...]) -> dict[str, Recipe]:
    """Every four, three and two of the peaks' heights and times, as in the ERP paper."""
    has_one_window = len(measures) == len(_PEAK_PATTERNS)
    patterns = measures if has_one_window else _PEAK_PATTERNS
    subsets = {}
    for size in (4, 3, 2):
        for subset in combinations(patterns, size):
            name = " + ".join(subset).replace("[0-9]", "")
            subsets[name] = recipe.with_values(only=subset)
    return subsets


def _without_each_measure(recipe: Recipe, measures: tuple[str, ...]) -> dict[str, Recipe]:
    subsets = {"all": recipe}
    for measure in measures:
        if others := tuple(other for other in measures if other != measure):
            subsets[f"without {measure}"] = recipe.with_values(only=others)
    return subsets


def _family_subsets(recipe: Recipe, families: tuple[str, ...]) -> dict[str, Recipe]:
    """Each family alone, each domain, and all; with and without selection if the recipe selects."""
    domains = {"time domain": TIME_FAMILIES, "wavelet domain": WAVELET_FAMILIES, "all": families}
    members_by_name: dict[str, tuple[str, ...]] = {family: (family,) for family in families}
    members_by_name |= {name: members for name, members in domains.items() if set(members) <= set(families)}
    subsets = {}
    for name, members in members_by_name.items():
        subsets[name] = recipe.with_values(features=members, select="none")
        if recipe.selection.method == "mrmr":
            subsets[f"{name}, mRMR"] = recipe.with_values(features=members)
    return subsets
