"""Sources of samples. A new headset is one module and one line in SOURCES."""

import importlib

from moodwave_edge.errors import MoodwaveError
from moodwave_edge.sources.source import Source, SourceOptions

SOURCES = {  # each module is imported when it is asked for
    "mindwave:PORT": "mindwave.open_mindwave",
    "cyton:PORT": "cyton.open_cyton",
    "ads1299:SPIDEV": "ads1299.open_ads1299",
    "pieeg[:16]": "ads1299.open_pieeg",
    "lsl:NAME": "lsl.open_lsl",
    "file:PATH": "file.open_file",
}


def check_address(address: str) -> str:
    """Gives its form."""
    kind, _, where = address.partition(":")
    for form in SOURCES:
        if form.startswith(f"{kind}[") or (form.startswith(f"{kind}:") and where):
            return form
    raise MoodwaveError(f"{address!r} is not a source. Use one of {', '.join(SOURCES)}.")


def open_source(address: str, options: SourceOptions) -> Source:
    module, _, function = SOURCES[check_address(address)].partition(".")
    if options.markers not in (None, "stdin") and not (module == "lsl" and str(options.markers).startswith("lsl:")):
        raise MoodwaveError("--markers is stdin, or beside an LSL source lsl:NAME. Choose one of those.")
    source: Source = getattr(importlib.import_module(f"{__name__}.{module}"), function)(
        address.partition(":")[2], options
    )
    if options.markers == "stdin":
        from moodwave_edge.sources.markers import with_typed_markers

        return with_typed_markers(source)
    return source
