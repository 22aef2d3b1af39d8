"""Whether a file is text, and in which encoding."""

import codecs
import re
from pathlib import Path

from moodwave_edge.errors import MoodwaveError

LEGACY = "legacy"
"""Stands for the unknown code page of text that is in no Unicode encoding."""
AS_WINDOWS_TEXT = "moodwave-windows"
"""The name of an error handler for `open`, which reads as cp1252 whatever cannot be decoded."""
EDF_START = re.compile(
    rb"\xffBIOSEMI"
    rb"|0       [^\n\r]{120}"
    rb"|[^\n\r,;\t]{168}[\d.: \0]{16}\d{3,6}[ \0]{2}[^\n\r]{64}"  # another version, but EDF's date, time and size
)
# The formats whose headers look like text: EDF, XDF, MAT, and a pickle of protocol 0.
_BINARY_STARTS = re.compile(EDF_START.pattern + rb"|XDF:|MATLAB \d|\(dp\d")
_CONTROL_BYTE = re.compile(rb"[\x00-\x08]")
_MAX_CONTROL_BYTES = 2
_HEAD_BYTES = 1024
_BYTES_TO_DECODE = 2**20
_BYTE_ORDER_MARKS = {  # UTF-32 is first, because its mark starts with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def encoding_of(path: Path) -> str | None:
    """The encoding of a file, judged from its start: a Unicode one, `LEGACY`, or None if it is not text."""
    if path.exists() and not path.is_file() and not path.is_dir():
        raise MoodwaveError(f"{path} is a device or a pipe. Save the data to a file first.")
    with path.open("rb") as file:
        content = file.read(_BYTES_TO_DECODE)
    head = content[:_HEAD_BYTES]
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    if _is_utf_16(high_bytes=head[1::2], low_bytes=head[::2]):
        return "utf-16-le"
    if _is_utf_16(high_bytes=head[::2], low_bytes=head[1::2]):
        return "utf-16-be"
    control_bytes = _CONTROL_BYTE.findall(head.rstrip(b"\0"))
    if _BINARY_STARTS.match(head) or len(control_bytes) > _MAX_CONTROL_BYTES:
        return None
    try:
        codecs.getincrementaldecoder("utf-8")().decode(content)  # incremental, as the last character may be cut
    except UnicodeDecodeError:
        return LEGACY
    return "utf-8"


def _is_utf_16(*, high_bytes: bytes, low_bytes: bytes) -> bool:
    """Text that is mostly ASCII has 0 in most of its high bytes, and in hardly any of its low ones."""
    return high_bytes.count(0) > 0.6 * len(high_bytes) and low_bytes.count(0) < 0.02 * len(low_bytes)


def _as_windows_text(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are not UTF-8 most often come from a Western Windows machine."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(AS_WINDOWS_TEXT, _as_windows_text)
