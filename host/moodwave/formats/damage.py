"""One message for a damaged file, whichever library ran into the damage."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from moodwave_edge.errors import MoodwaveError


def damaged(path: Path, format_name: str, cause: object) -> MoodwaveError:
    """The error to raise. `cause` is a clause, such as `it is cut short`."""
    return MoodwaveError(f"{path} is a damaged {format_name} file: {cause}. Copy or export it again.")


@contextmanager
def translating_errors(path: Path, format_name: str, library: str) -> Iterator[None]:
    """Turn whatever a library raises into the error for a damaged file, and silence its warnings and its log."""
    logger = logging.getLogger(library)
    handlers = logger.handlers
    propagate = logger.propagate
    logger.handlers = [logging.NullHandler()]
    logger.propagate = False
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except MoodwaveError:
        raise
    except Exception as error:
        raise damaged(path, format_name, "it is cut short, or its parts do not fit together") from error
    finally:
        logger.handlers = handlers
        logger.propagate = propagate
