"""From a recipe's name or TOML file, and the user's settings, to a checked recipe."""

import difflib
import os
import tomllib
from collections.abc import Mapping
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Any, get_args

from moodwave.recipes.catalogue import DEFAULT_RECIPE, RECIPES
from moodwave.recipes.recipe import Recipe
from moodwave_edge.errors import MoodwaveError, explain
from moodwave_edge.formats.text.file import TextFile
from moodwave_edge.strings import tidy

PARAMETERS = {field.name: field for field in fields(Recipe) if field.name not in ("name", "fixed")}
_ALIASES = {"j": "levels", "q": "quality", "k": "neighbours", "neighbors": "neighbours", "window": "window_s"}
_ALIASES |= {"hop": "hop_s", "sigma": "sigma_uv", "c": "svm_c", "gamma": "svm_gamma"}
_SWITCHES = {"true": True, "on": True, "yes": True, "false": False, "off": False, "no": False}
_LONGEST_FILE = 2**20
_READ_BY = {  # the families, classifiers and selection that have parameters of their own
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
    """A setting of None is left out."""
    name = os.fspath(name or DEFAULT_RECIPE)
    if name.lower() in RECIPES:
        recipe = RECIPES[name.lower()]
    elif name.lower().endswith(".toml") or Path(name).is_file():
        recipe = _from_file(Path(name))
    else:
        raise MoodwaveError(f"There is no recipe {name!r}. Choose from {', '.join(RECIPES)}, or name a .toml file.")
    return with_settings(recipe, {key: value for key, value in settings.items() if value is not None})


def with_settings(recipe: Recipe, settings: Mapping[str, object]) -> Recipe:
    """Each value is of its parameter's type, or is text with commas between the items of a list."""
    changes = {parameter_name(name): _parsed(parameter_name(name), value) for name, value in settings.items()}
    return replace(recipe, **changes, fixed=recipe.fixed | set(changes))


def parameter_name(text: str) -> str:
    name = text.strip().lower().replace("-", "_")
    if (name := _ALIASES.get(name, name)) not in PARAMETERS:
        near = difflib.get_close_matches(name, PARAMETERS, 1)
        hint = f"Did you mean {near[0]}?" if near else f"They are {', '.join(PARAMETERS)}."
        raise MoodwaveError(f"Recipes have no parameter {text!r}. {hint}")
    return name


def why_unused(recipe: Recipe, parameter: str) -> str | None:
    """A message if the parameter changes nothing in this recipe."""
    readers = [part for part, parameters in _READ_BY.items() if parameter in parameters]
    if not readers or {*recipe.features, recipe.select, recipe.classifier}.intersection(readers):
        return None
    return (
        f"{parameter} belongs to {' and '.join(readers)}, so it changes nothing in {recipe.name} with "
        f"{recipe.classifier}. Choose another --recipe or --classifier, or leave it out."
    )


def as_stored(recipe: Recipe) -> dict[str, Any]:
    listed = {key: list(value) if isinstance(value, tuple) else value for key, value in asdict(recipe).items()}
    return {key: value for key, value in listed.items() if key != "fixed"}


def _parsed(name: str, value: object) -> Any:
    kind: Any = PARAMETERS[name].type
    if not get_args(kind):
        return _single(name, kind, value)
    items = value if isinstance(value, list | tuple) else [part for part in str(value).split(",") if part.strip()]
    if not items and name not in ("only", "mains_hz"):
        raise MoodwaveError(f"{name} is empty. Give it at least one value.")
    return tuple(dict.fromkeys(_single(name, get_args(kind)[0], item) for item in items))


def _single(name: str, kind: type, value: object) -> Any:
    text, rules = str(value).strip(), PARAMETERS[name].metadata
    if kind is bool and text.lower() in _SWITCHES:
        return _SWITCHES[text.lower()]
    if kind is bool or ("choices" in rules and text not in rules["choices"]):
        raise MoodwaveError(f"{name} cannot be {text!r}. Choose from {', '.join(rules.get('choices', ('on', 'off')))}.")
    if kind is str:
        return text
    low, high = rules["range"]
    try:
        if low <= (number := float(text)) <= high and kind(number) == number:
            return kind(number)
    except ValueError:
        pass
    raise MoodwaveError(f"{name} cannot be {text!r}. Give a {'whole ' * (kind is int)}number from {low:g} to {high:g}.")


def _from_file(path: Path) -> Recipe:
    try:
        if path.stat().st_size > _LONGEST_FILE:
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
