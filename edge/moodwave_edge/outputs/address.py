"""A host and a port, as a user writes them."""

from moodwave_edge.errors import MoodwaveError

_MAX_PORT = 65535


def host_and_port(text: str, default_port: int | None, example: str, min_port: int = 1) -> tuple[str, int]:
    """Parse HOST:PORT, a port alone (on this machine), or a host alone if there is a default port.

    An IPv6 address goes in brackets. `example` is for the error's message.
    """
    text = text.removeprefix("//")
    host, colon, port = text.rpartition(":")
    is_host_alone = text.endswith("]") or not (colon or text.isdecimal())
    if is_host_alone:
        host = text
        port = str(default_port)
    is_valid_port = port.isdecimal() and len(port) <= len(str(_MAX_PORT)) and min_port <= int(port) <= _MAX_PORT
    is_valid_host = host.isascii() and "@" not in host
    if not (is_valid_port and is_valid_host):
        raise MoodwaveError(f"That is not a host and a port, such as {example}.")
    return host.strip("[]") or "127.0.0.1", int(port)
