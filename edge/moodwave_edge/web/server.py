"""The page's server, on aiohttp, in a thread of its own. Frames go out as server-sent events."""

import asyncio
import json
import logging
import socket
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from aiohttp import web

from moodwave_edge.errors import MoodwaveError
from moodwave_edge.outputs.address import host_and_port
from moodwave_edge.web.access import Access

MAX_PAGES, _MAX_CONNECTIONS, _LARGEST_REQUEST = 10, 80, 4096
_FRAME_S, _STALLED_S, _IDLE_S = 0.2, 10, 20
_FILES = {"/": "index.html", "/page.css": "page.css", "/page.js": "page.js", "/charts.js": "charts.js"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Server:
    def __init__(self, address: str, frame: Callable[[], dict[str, Any]], routes: Iterable[web.RouteDef] = ()) -> None:
        host, port = host_and_port(address, None, "8765 or 127.0.0.1:8765", lowest_port=0)
        self._access, self._frame, self._routes = Access(host), frame, list(routes)
        try:
            family = socket.AF_INET6 if ":" in host else socket.AF_INET
            self._socket = socket.create_server((host, port), family=family)
        except OSError as error:
            raise MoodwaveError(
                f"The page cannot be served on {address}. Choose a free port of this machine."
            ) from error
        self._port = self._socket.getsockname()[1]
        self.link = self._access.link(self._port)
        self._cached, self._cached_at = b"", 0.0
        self._pages: set[object] = set()
        self._last_asked: dict[object, float] = {}
        self._loop, self._closing = asyncio.new_event_loop(), asyncio.Event()
        self._thread = threading.Thread(target=self._loop.run_until_complete, args=(self._serve(),), daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._loop.call_soon_threadsafe(self._closing.set)
        self._thread.join(5)
        if not self._thread.is_alive():
            self._loop.close()

    async def _serve(self) -> None:
        app = web.Application(middlewares=[self._guard], client_max_size=_LARGEST_REQUEST)
        app.add_routes([*(web.get(path, _static) for path in _FILES), web.get("/events", self._events), *self._routes])
        app.on_response_prepare.append(_add_headers)
        quiet = logging.Logger("moodwave.web", logging.CRITICAL)  # a malformed request is not the user's business
        limits = {"max_line_size": _LARGEST_REQUEST, "max_field_size": 2 * _LARGEST_REQUEST, "max_headers": 64}
        await (runner := web.AppRunner(app, access_log=None, logger=quiet, shutdown_timeout=0.5, **limits)).setup()  # type: ignore[arg-type]
        handlers = runner.server
        assert handlers is not None
        listener = await self._loop.create_server(
            lambda: handlers() if len(handlers.connections) < _MAX_CONNECTIONS else _Refusal(), sock=self._socket
        )
        while not self._closing.is_set():
            now = time.monotonic()
            self._last_asked = {one: self._last_asked.get(one, now) for one in handlers.connections}
            for one in handlers.connections:
                if one not in self._pages and now - self._last_asked[one] > _IDLE_S:
                    one.force_close()
            with suppress(TimeoutError):
                await asyncio.wait_for(self._closing.wait(), _IDLE_S / 4)
        listener.close()
        await runner.cleanup()

    @web.middleware
    async def _guard(self, request: web.Request, handler: Any) -> web.StreamResponse:
        cookie = f"moodwave-{self._port}"
        if refusal := self._access.refusal(
            request.headers, request.query.get("token") or request.cookies.get(cookie, "")
        ):
            raise web.HTTPForbidden(text=refusal)
        self._last_asked[request.protocol] = time.monotonic()
        response: web.StreamResponse = await handler(request)
        if request.path == "/" and self._access.token:
            response.set_cookie(cookie, self._access.token, httponly=True, samesite="Strict")
        return response

    async def _events(self, request: web.Request) -> web.StreamResponse:
        if len(self._pages) >= MAX_PAGES:
            raise web.HTTPServiceUnavailable(text=f"{MAX_PAGES} pages are open already. Close one.")
        response = web.StreamResponse(headers={"Content-Type": "text/event-stream"})
        self._pages.add(request.protocol)
        try:
            await response.prepare(request)
            while not self._closing.is_set():
                await asyncio.wait_for(response.write(self._current()), _STALLED_S)
                await asyncio.sleep(_FRAME_S)
            await asyncio.wait_for(response.write(self._current()), _FRAME_S)
        except (TimeoutError, ConnectionError):
            if request.transport:
                request.transport.abort()
        finally:
            self._pages.discard(request.protocol)
        return response

    def _current(self) -> bytes:
        """Made once for all the pages."""
        if time.monotonic() - self._cached_at > 0.9 * _FRAME_S:
            self._cached_at = time.monotonic()
            self._cached = f"data:{json.dumps(self._frame(), separators=(',', ':'))}\n\n".encode()
        return self._cached


class _Refusal(asyncio.Protocol):
    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        transport.close()


def file_response(path: Path) -> web.Response:
    kind = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}[path.suffix]
    return web.Response(body=path.read_bytes(), content_type=kind, charset="utf-8")


async def _static(request: web.Request) -> web.Response:
    return file_response(Path(__file__).with_name("static") / _FILES[request.path])


async def _add_headers(_: web.Request, response: web.StreamResponse) -> None:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
