"""The exception that a user's mistake raises, and the one warning."""

import warnings


class MoodwaveError(Exception):
    """The message names the thing, the cause and the remedy."""


class RuntimeTooOld(MoodwaveError):
    """A file is sound, but from a later moodwave."""


class LinkLost(MoodwaveError):
    """A headset is not heard, and may yet be."""


class MoodwaveWarning(UserWarning):
    """The work goes on, but the user should know."""


def warn(message: str) -> None:
    warnings.warn(message, MoodwaveWarning, stacklevel=3)


def explain(error: OSError) -> str:
    """What the system refused, as a message."""
    if error.filename is None:
        return f"{error.strerror or error}."
    if isinstance(error, FileNotFoundError):
        return f"{error.filename} does not exist. Check the path."
    if isinstance(error, IsADirectoryError):
        return f"{error.filename} is a folder. Name a file."
    return f"{error.filename}: {error.strerror}."
