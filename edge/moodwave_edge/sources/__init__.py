"""Sources of samples. A new headset is one module and one line in SOURCES."""

import importlib
from typing import TYPE_CHECKING

from moodwave_edge.errors import MoodwaveError

if TYPE_CHECKING:  # the ADS1299's reading process imports this package, and stays small without NumPy
    from moodwave_edge.signals.source import Source
    from moodwave_edge.sources.options import SourceOptions

_ADS1299_FLAGS = ("rate", "gain", "drdy", "reference")
SOURCES = {  # what opens it, which is imported when it is asked for; and the flags that not every source takes
    "mindwave:PORT": ("mindwave.source.open_mindwave", ("baud", "headset_id")),
    "cyton:PORT": ("cyton.source.open_cyton", ("gain",)),
    "ads1299:SPIDEV": ("ads1299.source.open_ads1299", _ADS1299_FLAGS),
    "pieeg[:16]": ("ads1299.source.open_pieeg", _ADS1299_FLAGS),
    "lsl:NAME": ("lsl.open_lsl", ("unit",)),
    "file:PATH": ("file.open_file", ("rate", "unit")),
}


def kinds_by_flag() -> dict[str, list[str]]:
    kinds: dict[str, list[str]] = {}
    for form, (_, flags) in SOURCES.items():
        for flag in flags:
            kinds.setdefault(flag, []).append(form.partition(":")[0].removesuffix("["))
    return kinds


def check_address(address: str) -> str:
    """Gives its form."""
    kind, _, where = address.partition(":")
    for form in SOURCES:
        if form.startswith(f"{kind}[") or (form.startswith(f"{kind}:") and where):
            return form
    raise MoodwaveError(f"{address!r} is not a source. Use one of {', '.join(SOURCES)}.")


def open_source(address: str, options: "SourceOptions") -> "Source":
    opener, _ = SOURCES[check_address(address)]
    module, _, function = opener.rpartition(".")
    if options.markers not in (None, "stdin") and not (module == "lsl" and str(options.markers).startswith("lsl:")):
        raise MoodwaveError("--markers is stdin, or beside an LSL source lsl:NAME. Choose one of those.")
    source: Source = getattr(importlib.import_module(f"{__name__}.{module}"), function)(
        address.partition(":")[2], options
    )
    if options.markers == "stdin":
        from moodwave_edge.sources.markers import with_typed_markers

        return with_typed_markers(source)
    return source
