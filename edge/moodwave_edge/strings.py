"""Names as people write them: one spelling for each, and a list of them for a message."""

import unicodedata
from collections.abc import Sequence


def tidy(text: str) -> str:
    """One spelling for text that reads the same: composed accents, single spaces, nothing invisible."""
    spaced = " ".join(unicodedata.normalize("NFC", text).split())
    return "".join(character for character in spaced if character.isprintable()).strip()


def listing(names: Sequence[str], most: int = 70) -> str:
    shown = ", ".join(name.strip()[:40] for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"
