"""Where readings go. A new output is one module with `connect`, and one line in OUTPUTS."""

import importlib

from moodwave_edge.errors import MoodwaveError
from moodwave_edge.outputs.sink import Sink

OUTPUTS = {
    "jsonl:PATH": "files",
    "csv:PATH": "files",
    "osc:HOST:PORT": "osc",
    "mqtt:HOST[:PORT][/TOPIC]": "mqtt",
    "mqtts:HOST[:PORT][/TOPIC]": "mqtt",
    "lsl:NAME": "lsl",
}


def check_output(address: str) -> tuple[str, str, str]:
    """Gives its module, its kind and its place. `file:` is CSV or JSON lines, by its name."""
    kind, _, where = address.partition(":")
    if kind == "file":
        kind = "csv" if where.lower().endswith(".csv") else "jsonl"
    for form, module in OUTPUTS.items():
        if form.startswith(f"{kind}:") and where:
            return module, kind, where
    raise MoodwaveError(f"{address!r} is not an output. Use one of {', '.join(OUTPUTS)}.")


def open_output(address: str, labels: tuple[str, ...]) -> Sink:
    module, kind, where = check_output(address)
    sink: Sink = importlib.import_module(f"{__name__}.{module}").connect(kind, where, labels)
    return sink
