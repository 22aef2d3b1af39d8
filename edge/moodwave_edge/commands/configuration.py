"""`run`'s flags as a TOML file, with a key for each."""

import argparse
import json
from collections.abc import Mapping
from pathlib import Path
from typing import NoReturn

from moodwave_edge.errors import MoodwaveError

_JOINED = ("channels",)


def as_toml(settings: Mapping[str, object]) -> str:
    lines = (
        f"{key} = {json.dumps(value, ensure_ascii=False)}\n".replace("\x7f", "\\u007f")
        for key, value in settings.items()
    )
    return "# Each key is a flag of `moodwave-edge run`. After a change: sudo systemctl restart moodwave\n" + "".join(
        lines
    )


def as_flags(settings: Mapping[str, object]) -> list[str]:
    words = []
    for key, value in settings.items():
        flag = f"--{key.replace('_', '-')}"
        if isinstance(value, bool):
            words += [flag] * value
        elif isinstance(value, list) and key in _JOINED:
            words.append(f"{flag}={','.join(map(str, value))}")
        else:
            words += [f"{flag}={item}" for item in (value if isinstance(value, list) else [value])]
    return words


def read_flags(path: Path) -> list[str]:
    import tomllib

    from moodwave_edge.formats.text.file import TextFile

    try:
        return as_flags(tomllib.loads("".join(batch.text for batch in TextFile(path).batches())))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise MoodwaveError(f'{path} is not TOML: {error}. Write lines such as source = "pieeg".') from error


class FileParser(argparse.ArgumentParser):
    """Its `prog` is the file that the flags came from."""

    def error(self, message: str) -> NoReturn:
        raise MoodwaveError(f"{self.prog}: {message}. Each key is a flag of `moodwave-edge run`.")
