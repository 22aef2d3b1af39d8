"""Starting the page for a command."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing
from typing import Any

from moodwave_edge.console import say
from moodwave_edge.extras import import_extra


def serve(address: str, frame: Callable[[], dict[str, Any]], stack: ExitStack, routes: Iterable[Any] = ()) -> str:
    """Serve the page until the stack closes. Tell the user its URL, and return that.

    `frame` makes what the page shows, and `routes` are any of aiohttp's to serve beside it.
    """
    import_extra("aiohttp", "web")
    from moodwave_edge.web.server import Server

    server = stack.enter_context(closing(Server(address, frame, routes)))
    say(f"The page is at {server.url}")
    return server.url
