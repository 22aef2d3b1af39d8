"""Guessing the code page of text that is not Unicode."""

import re
from pathlib import Path

import charset_normalizer

_COMMON = ("cp1252", "cp1250", "cp1251", "cp932", "gb18030", "cp949", "cp950", "cp1253", "cp1254", "cp1255", "cp1256")
_RARE = ("cp1257", "cp874", "mac_roman", "cp850")
_RUN_OF_HIGH_BYTES = re.compile(rb"[\x80-\xff]{3}|(?<![A-Za-z\x80-\xff])[\x80-\xff].?[\x80-\xff]")


def likely_encodings(path: Path) -> list[str]:
    """The likeliest first. Accents that stand alone among plain letters are taken as Western European."""
    with path.open("rb") as file:
        content = file.read(2**20)
    guesses, letters = [], re.findall(r"[^\x00-\x7f]", content.decode(errors="replace"))
    if letters.count("\N{REPLACEMENT CHARACTER}") < len(letters) / 4:
        guesses = ["utf-8"]  # with a few stray bytes
    elif _RUN_OF_HIGH_BYTES.search(content):
        words = b" ".join(dict.fromkeys(word for word in re.split(rb"[,;\t\r\n]", content) if not word.isascii()))
        guesses = [match.encoding for match in charset_normalizer.from_bytes(words, cp_isolation=list(_COMMON))]
    return list(dict.fromkeys([*guesses, *_COMMON, *_RARE]))
