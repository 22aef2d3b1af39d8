"""From a recipe's name or TOML file, and the user's settings, to a checked recipe."""

import difflib
import math
import os
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

from moodwave.recipes.catalogue import DEFAULT_RECIPE, RECIPES
from moodwave.recipes.recipe import PARAMETERS, Recipe
from moodwave_edge.errors import MoodwaveError, explain
from moodwave_edge.formats.text.file import TextFile
from moodwave_edge.strings import tidy

_ALIASES = {
    "j": "levels",
    "q": "quality",
    "k": "neighbours",
    "neighbors": "neighbours",
    "window": "window_s",
    "hop": "hop_s",
    "sigma": "sigma_uv",
    "c": "svm_c",
    "gamma": "svm_gamma",
}
_SWITCHES = {"true": True, "on": True, "yes": True, "false": False, "off": False, "no": False}
_MAY_BE_EMPTY = ("only", "mains_hz")
_MAX_FILE_BYTES = 2**20
_OWN_PARAMETERS = {  # of each feature family, selection method and classifier that has any
    "fawt-potential": ("levels", "quality", "sigma_uv"),
    "band-entropy": ("entropy", "template", "tolerance"),
    "fractal": ("fractal_steps",),
    "stationarity": ("stationarity_segments",),
    "coherence": ("coherence_hz",),
    "peaks": ("peaks_ms",),
    "mrmr": ("counts",),
    "forest": ("trees",),
    "knn": ("neighbours",),
    "svm-linear": ("svm_c",),
    "svm-rbf": ("svm_c", "svm_gamma", "grid"),
    "svm-poly": ("svm_c", "svm_gamma", "grid"),
}


def choose_recipe(name: str | os.PathLike[str] | None, **settings: object) -> Recipe:
    """A built-in recipe or that of a TOML file, with the settings that are not None."""
    name = os.fspath(name or DEFAULT_RECIPE)
    if name.lower() in RECIPES:
        recipe = RECIPES[name.lower()]
    elif name.lower().endswith(".toml") or Path(name).is_file():
        recipe = _read_recipe_file(Path(name))
    else:
        raise MoodwaveError(f"There is no recipe {name!r}. Choose from {', '.join(RECIPES)}, or name a .toml file.")
    return with_settings(recipe, {key: value for key, value in settings.items() if value is not None})


def with_settings(recipe: Recipe, settings: Mapping[str, object]) -> Recipe:
    """Checks and applies a user's settings. A value may be text, with commas between the items of a list."""
    values = {}
    for written, value in settings.items():
        name = parameter_name(written)
        values[name] = _parse_setting(name, value)
    return replace(recipe.with_values(**values), set_by_user=recipe.set_by_user | set(values))


def parameter_name(written: str) -> str:
    """The standard name of a parameter that a user wrote in any letter case, or by an alias."""
    name = written.strip().lower().replace("-", "_")
    name = _ALIASES.get(name, name)
    if name not in PARAMETERS:
        similar = difflib.get_close_matches(name, PARAMETERS, 1)
        hint = f"Did you mean {similar[0]}?" if similar else f"They are {', '.join(PARAMETERS)}."
        raise MoodwaveError(f"Recipes have no parameter {written!r}. {hint}")
    return name


def why_unused(recipe: Recipe, parameter: str) -> str | None:
    """A message if the parameter changes nothing in this recipe."""
    owners = [owner for owner, parameters in _OWN_PARAMETERS.items() if parameter in parameters]
    in_use = {*recipe.features.families, recipe.selection.method, recipe.classifier.name}
    if not owners or in_use.intersection(owners):
        return None
    return (
        f"{parameter} belongs to {' and '.join(owners)}, so it changes nothing in {recipe.name} with "
        f"{recipe.classifier.name}. Choose another --recipe or --classifier, or leave it out."
    )


def as_stored(recipe: Recipe) -> dict[str, Any]:
    """The recipe as the model file holds it: its name, and every parameter."""
    stored: dict[str, Any] = {"name": recipe.name}
    for name in PARAMETERS:
        value = recipe.value_of(name)
        stored[name] = list(value) if isinstance(value, tuple) else value
    return stored


def _parse_setting(name: str, value: object) -> Any:
    declared = PARAMETERS[name].type
    is_a_list = bool(get_args(declared))
    if not is_a_list:
        return _parse_item(name, declared, value)

    items = value if isinstance(value, list | tuple) else [part for part in str(value).split(",") if part.strip()]
    if not items and name not in _MAY_BE_EMPTY:
        raise MoodwaveError(f"{name} is empty. Give it at least one value.")
    item_type = get_args(declared)[0]
    parsed = [_parse_item(name, item_type, item) for item in items]
    return tuple(dict.fromkeys(parsed))  # without repeats


def _parse_item(name: str, item_type: type, value: object) -> Any:
    text = str(value).strip()
    rules = PARAMETERS[name].rules
    if item_type is bool:
        if text.lower() not in _SWITCHES:
            raise MoodwaveError(f"{name} cannot be {text!r}. Choose from on, off.")
        return _SWITCHES[text.lower()]
    if item_type is str:
        if "choices" in rules and text not in rules["choices"]:
            raise MoodwaveError(f"{name} cannot be {text!r}. Choose from {', '.join(rules['choices'])}.")
        return text

    try:
        number = float(text)
    except ValueError:
        number = math.nan
    low, high = rules["range"]
    if not low <= number <= high or item_type(number) != number:
        wanted = "whole number" if item_type is int else "number"
        raise MoodwaveError(f"{name} cannot be {text!r}. Give a {wanted} from {low:g} to {high:g}.")
    return item_type(number)


def _read_recipe_file(path: Path) -> Recipe:
    try:
        if path.stat().st_size > _MAX_FILE_BYTES:
            raise MoodwaveError(f"{path} is too long to be a recipe. Name a .toml file of `parameter = value` lines.")
        settings = tomllib.loads("".join(batch.text for batch in TextFile(path).batches()))
    except OSError as error:
        raise MoodwaveError(explain(error)) from error
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise MoodwaveError(f'{path} is not TOML: {error}. Write lines such as base = "fawt".') from error
    base = tidy(str(settings.pop("base", DEFAULT_RECIPE))).lower()
    try:
        if base not in RECIPES:
            raise MoodwaveError(f"There is no recipe {base!r} to start from. Choose from {', '.join(RECIPES)}.")
        return with_settings(RECIPES[base], settings)
    except MoodwaveError as error:
        raise MoodwaveError(f"{path}: {error}") from error
