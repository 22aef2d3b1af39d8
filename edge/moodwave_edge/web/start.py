"""Starting the page for a command."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing
from typing import Any

from moodwave_edge.console import say
from moodwave_edge.extras import import_extra


def serve(address: str, frame: Callable[[], dict[str, Any]], stack: ExitStack, routes: Iterable[Any] = ()) -> str:
    """Until the stack closes. Gives the link, and says it."""
    import_extra("aiohttp", "web")
    from moodwave_edge.web.server import Server

    link = stack.enter_context(closing(Server(address, frame, routes))).link
    say(f"The page is at {link}")
    return link
