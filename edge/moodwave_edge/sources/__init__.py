"""Sources of samples. A new headset is one module and one line in SOURCES."""

from collections.abc import Callable

from moodwave_edge.errors import MoodwaveError
from moodwave_edge.sources.file import open_file
from moodwave_edge.sources.mindwave import open_mindwave
from moodwave_edge.sources.source import Source, SourceOptions

SOURCES: dict[str, Callable[[str, SourceOptions], Source]] = {
    "mindwave:PORT": open_mindwave,
    "file:PATH": open_file,
}


def open_source(address: str, options: SourceOptions) -> Source:
    kind, _, where = address.partition(":")
    for form, opener in SOURCES.items():
        if form.partition(":")[0] == kind and where:
            return opener(where, options)
    raise MoodwaveError(f"{address!r} is not a source. Use {' or '.join(SOURCES)}, such as mindwave:/dev/rfcomm0.")
