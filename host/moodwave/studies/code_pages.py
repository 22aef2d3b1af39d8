"""Guessing the code page of text that is not Unicode."""

import re
from pathlib import Path

import charset_normalizer

_COMMON = ("cp1252", "cp1250", "cp1251", "cp932", "gb18030", "cp949", "cp950", "cp1253", "cp1254", "cp1255", "cp1256")
_RARE = ("cp1257", "cp874", "mac_roman", "cp850")
_BYTES_TO_JUDGE = 2**20
_RUN_OF_HIGH_BYTES = re.compile(rb"[\x80-\xff]{3}|(?<![A-Za-z\x80-\xff])[\x80-\xff].?[\x80-\xff]")


def likely_encodings(path: Path) -> list[str]:
    """The encodings to try for a file, the likeliest first."""
    with path.open("rb") as file:
        content = file.read(_BYTES_TO_JUDGE)
    return list(dict.fromkeys([*_guesses(content), *_COMMON, *_RARE]))


def _guesses(content: bytes) -> list[str]:
    not_ascii = re.findall(r"[^\x00-\x7f]", content.decode(errors="replace"))
    if not_ascii.count("\N{REPLACEMENT CHARACTER}") < len(not_ascii) / 4:
        return ["utf-8"]  # with a few stray bytes
    if not _RUN_OF_HIGH_BYTES.search(content):
        return []  # accents that stand alone among plain letters are Western European, which is tried first anyway
    cells = re.split(rb"[,;\t\r\n]", content)
    distinct_cells = dict.fromkeys(cell for cell in cells if not cell.isascii())
    matches = charset_normalizer.from_bytes(b" ".join(distinct_cells), cp_isolation=list(_COMMON))
    return [match.encoding for match in matches]
