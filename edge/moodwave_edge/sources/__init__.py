"""Sources of samples. A new headset is one folder here and one line in SOURCES.

A headset's folder has its protocol (what its bytes mean), its link (opening the connection and reading it) and its
source (from what the link reads to chunks). `live.py` adds to each the reading thread and the recovery from outages.
"""

import importlib
from typing import TYPE_CHECKING, NamedTuple

from moodwave_edge.errors import MoodwaveError

if TYPE_CHECKING:  # the ADS1299's acquire process imports this package, and stays small without NumPy
    from moodwave_edge.signals.source import Source
    from moodwave_edge.sources.options import SourceOptions


class SourceKind(NamedTuple):
    module: str
    """Within this package. It is imported only when a source of this kind is opened."""
    opener: str
    """The module's function that makes a Source, from the address after its colon and the SourceOptions."""
    flags: tuple[str, ...]
    """Which it takes of the flags that only some sources take."""


_ADS1299_FLAGS = ("rate", "gain", "drdy", "reference")
SOURCES = {  # by the form of the address, as the help shows it
    "mindwave:PORT": SourceKind("mindwave.source", "open_mindwave", ("baud", "headset_id")),
    "cyton:PORT": SourceKind("cyton.source", "open_cyton", ("gain",)),
    "ads1299:SPIDEV": SourceKind("ads1299.source", "open_ads1299", _ADS1299_FLAGS),
    "pieeg[:16]": SourceKind("ads1299.source", "open_pieeg", _ADS1299_FLAGS),
    "lsl:NAME": SourceKind("lsl", "open_lsl", ("unit",)),
    "file:PATH": SourceKind("file", "open_file", ("rate", "unit")),
}


def kind_of(address: str) -> str:
    """The address before its colon, such as `mindwave`."""
    return address.partition(":")[0]


def kinds_by_flag() -> dict[str, list[str]]:
    """For each flag that only some sources take, the kinds that take it."""
    kinds: dict[str, list[str]] = {}
    for form, source_kind in SOURCES.items():
        kind = kind_of(form).removesuffix("[")
        for flag in source_kind.flags:
            kinds.setdefault(flag, []).append(kind)
    return kinds


def check_address(address: str) -> SourceKind:
    """Return the entry of SOURCES whose form the address has, or raise."""
    kind, _, where = address.partition(":")
    for form, source_kind in SOURCES.items():
        may_stand_alone = form.startswith(f"{kind}[")
        if may_stand_alone or (form.startswith(f"{kind}:") and where):
            return source_kind
    raise MoodwaveError(f"{address!r} is not a source. Use one of {', '.join(SOURCES)}.")


def open_source(address: str, options: "SourceOptions") -> "Source":
    """Open the source at an address such as `cyton:/dev/ttyUSB0`."""
    source_kind = check_address(address)
    kind, _, where = address.partition(":")
    if options.markers is not None and options.markers != "stdin":
        are_both_lsl = kind == "lsl" and options.markers.startswith("lsl:")
        if not are_both_lsl:
            raise MoodwaveError("--markers is stdin, or beside an LSL source lsl:NAME. Choose one of those.")

    module = importlib.import_module(f"{__name__}.{source_kind.module}")
    source: Source = getattr(module, source_kind.opener)(where, options)
    if options.markers == "stdin":
        from moodwave_edge.sources.markers import with_typed_markers

        return with_typed_markers(source)
    return source
