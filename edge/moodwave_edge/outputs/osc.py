"""Open Sound Control over UDP: `/moodwave/reading t label quality`, then each label and its probability."""

import socket
import struct
from typing import Any

from moodwave_edge.model.reading import Reading
from moodwave_edge.outputs.address import host_and_port
from moodwave_edge.outputs.sink import Sink


def connect(kind: str, where: str, labels: tuple[str, ...]) -> Sink:
    host, port = host_and_port(where, None, "osc:127.0.0.1:9000")
    link: socket.socket | None = None
    target: Any = None

    def send(reading: Reading) -> None:
        nonlocal link, target
        if link is None:
            # Looked up here, since at boot the network may not be up yet.
            found = socket.getaddrinfo(host.encode(), port, type=socket.SOCK_DGRAM)
            family, *_, address = min(found, key=lambda one: one[0] != socket.AF_INET)
            link, target = socket.socket(family, socket.SOCK_DGRAM), address
        link.sendto(message(reading), target)

    return Sink(f"OSC to {host}:{port}", send, lambda: link.close() if link else None)


def message(reading: Reading) -> bytes:
    values = [reading.t, reading.label or "", reading.quality, *(x for pair in (reading.p or {}).items() for x in pair)]
    types = "".join("s" if isinstance(value, str) else "f" for value in values)
    return b"".join(map(_encoded, ["/moodwave/reading", f",{types}", *values]))


def _encoded(value: object) -> bytes:
    return value.encode() + bytes(4 - len(value.encode()) % 4) if isinstance(value, str) else struct.pack(">f", value)
