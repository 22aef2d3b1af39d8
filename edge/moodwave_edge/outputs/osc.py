"""Open Sound Control over UDP: `/moodwave/reading t label quality`, then each label and its probability."""

import socket
import struct
from typing import Any

from moodwave_edge.model.reading import Reading
from moodwave_edge.outputs.address import host_and_port
from moodwave_edge.outputs.sink import Sink


def connect(kind: str, where: str, labels: tuple[str, ...]) -> Sink:
    host, port = host_and_port(where, None, "osc:127.0.0.1:9000")
    sender = _Sender(host, port)
    return Sink(f"OSC to {host}:{port}", sender.send, sender.close)


class _Sender:
    """Looks the host up only when it first sends, since at boot the network may not be up yet."""

    def __init__(self, host: str, port: int) -> None:
        self._host = host
        self._port = port
        self._socket: socket.socket | None = None
        self._address: Any = None

    def send(self, reading: Reading) -> None:
        if self._socket is None:
            family, self._address = self._look_up()
            self._socket = socket.socket(family, socket.SOCK_DGRAM)
        self._socket.sendto(_message(reading), self._address)

    def close(self) -> None:
        if self._socket:
            self._socket.close()

    def _look_up(self) -> tuple[socket.AddressFamily, Any]:
        """The host's address and its family, which is IPv4 if the host has that."""
        found = socket.getaddrinfo(self._host.encode(), self._port, type=socket.SOCK_DGRAM)
        for family, *_, address in found:
            if family == socket.AF_INET:
                return family, address
        family, *_, address = found[0]
        return family, address


def _message(reading: Reading) -> bytes:
    arguments: list[str | float] = [reading.t, reading.label or "", reading.quality]
    for label, probability in (reading.p or {}).items():
        arguments += [label, probability]
    type_tags = "".join("s" if isinstance(argument, str) else "f" for argument in arguments)
    return _encoded("/moodwave/reading") + _encoded(f",{type_tags}") + b"".join(map(_encoded, arguments))


def _encoded(value: str | float) -> bytes:
    """A float as 32 bits, or a string ended by one to four zeros, so that its length is a multiple of four."""
    if not isinstance(value, str):
        return struct.pack(">f", value)
    text = value.encode()
    return text + bytes(4 - len(text) % 4)
