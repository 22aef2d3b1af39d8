"""A host and a port, as a user writes them."""

from moodwave_edge.errors import MoodwaveError


def host_and_port(text: str, default_port: int | None, example: str, lowest_port: int = 1) -> tuple[str, int]:
    """A port alone is on this machine. An IPv6 address goes in brackets."""
    text = text.removeprefix("//")
    host, colon, port = text.rpartition(":")
    if text.endswith("]") or not (colon or text.isdecimal()):
        host, port = text, str(default_port)
    if (
        not (port.isdecimal() and len(port) < 6 and lowest_port <= int(port) < 2**16)
        or "@" in host
        or not host.isascii()
    ):
        raise MoodwaveError(f"That is not a host and a port, such as {example}.")
    return host.strip("[]") or "127.0.0.1", int(port)
