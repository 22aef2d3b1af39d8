"""Libraries that only some users need."""

import importlib
from typing import Any

from moodwave_edge.errors import MoodwaveError


def import_extra(module: str, extra: str) -> Any:
    """Import an optional library. If it is missing, the error says to install the pip extra named `extra`."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError:
        raise MoodwaveError(f'This needs the {extra} extra. In the moodwave folder: pip install ".[{extra}]"') from None
    except (RuntimeError, OSError) as error:  # pylsl, without its library
        cause = str(error).strip().splitlines()[0]
        raise MoodwaveError(f"{module} cannot be loaded: {cause}") from error
