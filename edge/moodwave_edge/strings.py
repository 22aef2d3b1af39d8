"""Names as people write them: one spelling for each, and a list of them for a message."""

import unicodedata
from collections.abc import Sequence

_MAX_NAME_CHARACTERS = 40


def tidy(text: str) -> str:
    """The text with composed accents, single spaces and nothing invisible, so that what looks equal is equal."""
    spaced = " ".join(unicodedata.normalize("NFC", text).split())
    return "".join(character for character in spaced if character.isprintable()).strip()


def listing(names: Sequence[str], max_names: int = 70) -> str:
    """The names joined by commas, for a message. Long names and long lists are cut short."""
    shown = ", ".join(name.strip()[:_MAX_NAME_CHARACTERS] for name in names[:max_names])
    if len(names) <= max_names:
        return shown
    return f"{shown} and {len(names) - max_names} more"
