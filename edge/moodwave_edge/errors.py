"""The exceptions and the warning whose messages are meant for the user."""

import warnings


class MoodwaveError(Exception):
    """A problem that the user can mend. The message names the thing, the cause and the remedy."""


class RuntimeTooOld(MoodwaveError):
    """A file is sound, but from a later moodwave."""


class LinkLost(MoodwaveError):
    """The connection to a headset has failed in a way that trying again may mend."""


class MoodwaveWarning(UserWarning):
    """The work goes on, but the user should know."""


def warn(message: str) -> None:
    warnings.warn(message, MoodwaveWarning, stacklevel=3)


def explain(error: OSError) -> str:
    """A sentence for the user that says what the operating system refused."""
    if error.filename is None:
        return f"{error.strerror or error}."
    if isinstance(error, FileNotFoundError):
        return f"{error.filename} does not exist. Check the path."
    if isinstance(error, IsADirectoryError):
        return f"{error.filename} is a folder. Name a file."
    return f"{error.filename}: {error.strerror}."
