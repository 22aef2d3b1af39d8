"""Where readings go. A new output is one module and one line in OUTPUTS.

The module has a function `connect(kind, where, labels)`, which returns a Sink. `kind` and `where` are the address
before and after its first colon, and `labels` are the model's.
"""

import importlib
from typing import NamedTuple

from moodwave_edge.errors import MoodwaveError
from moodwave_edge.outputs.sink import Sink

OUTPUTS = {  # the module, by the form of the address as the help shows it
    "jsonl:PATH": "files",
    "csv:PATH": "files",
    "osc:HOST:PORT": "osc",
    "mqtt:HOST[:PORT][/TOPIC]": "mqtt",
    "mqtts:HOST[:PORT][/TOPIC]": "mqtt",
    "lsl:NAME": "lsl",
}


class OutputAddress(NamedTuple):
    module: str
    kind: str
    where: str


def parse_output_address(address: str) -> OutputAddress:
    """Split an address such as `csv:today.csv`, or raise. `file:PATH` is CSV or JSON lines, by the path's suffix."""
    kind, _, where = address.partition(":")
    if kind == "file":
        kind = "csv" if where.lower().endswith(".csv") else "jsonl"
    for form, module in OUTPUTS.items():
        if form.startswith(f"{kind}:") and where:
            return OutputAddress(module, kind, where)
    raise MoodwaveError(f"{address!r} is not an output. Use one of {', '.join(OUTPUTS)}.")


def open_output(address: str, labels: tuple[str, ...]) -> Sink:
    parsed = parse_output_address(address)
    module = importlib.import_module(f"{__name__}.{parsed.module}")
    sink: Sink = module.connect(parsed.kind, parsed.where, labels)
    return sink
