"""`run`'s flags as a TOML file, with a key for each."""

import argparse
import json
from collections.abc import Mapping
from pathlib import Path
from typing import NoReturn

from moodwave_edge.errors import MoodwaveError

_HEADING = "# Each key is a flag of `moodwave-edge run`. After a change: sudo systemctl restart moodwave\n"
_COMMA_SEPARATED_KEYS = ("channels",)  # any other list repeats its flag


def as_toml(settings: Mapping[str, object]) -> str:
    lines = [f"{key} = {_toml_value(value)}\n" for key, value in settings.items()]
    return _HEADING + "".join(lines)


def _toml_value(value: object) -> str:
    """JSON's strings, numbers and lists are also TOML, except that TOML wants the DEL character escaped."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def as_flags(settings: Mapping[str, object]) -> list[str]:
    """The settings as the words of a command line."""
    words = []
    for key, value in settings.items():
        flag = "--" + key.replace("_", "-")
        if isinstance(value, bool):
            if value:
                words.append(flag)
        elif not isinstance(value, list):
            words.append(f"{flag}={value}")
        elif key in _COMMA_SEPARATED_KEYS:
            words.append(f"{flag}={','.join(map(str, value))}")
        else:
            words += [f"{flag}={item}" for item in value]
    return words


def read_flags(path: Path) -> list[str]:
    """A configuration file's settings as the words of a command line."""
    import tomllib

    from moodwave_edge.formats.text.file import TextFile

    try:
        text = "".join(batch.text for batch in TextFile(path).batches())
        return as_flags(tomllib.loads(text))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise MoodwaveError(f'{path} is not TOML: {error}. Write lines such as source = "pieeg".') from error


class FileParser(argparse.ArgumentParser):
    """A parser whose errors name the configuration file, which is passed as its `prog`."""

    def error(self, message: str) -> NoReturn:
        raise MoodwaveError(f"{self.prog}: {message}. Each key is a flag of `moodwave-edge run`.")
