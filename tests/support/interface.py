"""Describes the public interface of whichever moodwave is installed, so that a release's can be stored and compared."""

import argparse
import dataclasses
import importlib
import inspect

import moodwave

JSON_COMMANDS = {
    "info of a recording": ["moodwave", "info", "recording.bdf", "--json"],
    "info of a study": ["moodwave", "info", "study", "--json"],
    "info of a model": ["moodwave", "info", "study/model.mwm", "--json"],
    "bands": ["moodwave", "bands", "recording.bdf", "--json"],
    "train": ["moodwave", "train", "study", "--json"],
    "compare": ["moodwave", "compare", "study", "--by", "classifier", "--values", "lda,knn", "--json"],
    "predict": ["moodwave", "predict", "study/model.mwm", "recording.bdf"],
    "run": ["moodwave_edge", "run", "--source", "file:recording.bdf"],
    "status": ["moodwave_edge", "status", "--json", "--measure"],
    "doctor": ["moodwave_edge", "doctor", "--json"],
}
"""They run in a release's folder of stored files, with its model store."""


def flags():
    """Each command's arguments, and each of their choices, as lines such as `moodwave train --gate=on`."""
    lines = []
    for package in ("moodwave", "moodwave_edge"):
        for command in importlib.import_module(f"{package}.__main__").COMMANDS:
            parser = argparse.ArgumentParser(add_help=False)
            importlib.import_module(f"{package}.commands.{command}").add_arguments(parser)
            positionals = [action for action in parser._actions if not action.option_strings]
            for action in parser._actions:
                for name in action.option_strings or [f"#{positionals.index(action) + 1}"]:
                    lines.append(f"{package} {command} {name}")
                    lines += [f"{package} {command} {name}={choice}" for choice in action.choices or ()]
    return lines


def python_names():
    """Each public name, argument and attribute, as lines such as `train(seed=0)` and `Model.labels`."""
    lines = []
    for name in moodwave.__all__:
        value = getattr(moodwave, name)
        lines.append(name)
        if inspect.isclass(value) and issubclass(value, Exception):
            continue
        lines += [
            f"{name}({_argument(*numbered)})" for numbered in enumerate(inspect.signature(value).parameters.values())
        ]
        if inspect.isclass(value):
            fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
            attributes = dict.fromkeys([*fields, *vars(value)])
            lines += [f"{name}.{attribute}" for attribute in attributes if not attribute.startswith("_")]
    return lines


def _argument(position, parameter):
    where = "" if parameter.kind is parameter.KEYWORD_ONLY else f"#{position + 1} "
    default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
    return f"{where}{parameter.name}{default}"


def json_keys(value, prefix=""):
    """The path of every key, such as `score.interval`. Blends and labels are left out, being data and not keys."""
    if isinstance(value, list):
        return sorted({key for item in value for key in json_keys(item, prefix)})
    if not isinstance(value, dict) or prefix.endswith((".blend.", ".p.")):
        return []
    return sorted(path for key, item in value.items() for path in [prefix + key, *json_keys(item, f"{prefix}{key}.")])
