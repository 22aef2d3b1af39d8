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

MAX_PAGES = 10
_MAX_CONNECTIONS = 80
_MAX_REQUEST_BYTES = 4096
_MAX_HEADERS = 64

_FRAME_INTERVAL_S = 0.2
_MAX_FRAME_AGE_S = 0.9 * _FRAME_INTERVAL_S  # a little less, so that no page is sent the same frame twice
_STALL_LIMIT_S = 10
_IDLE_LIMIT_S = 20
_CLOSE_LIMIT_S = 5

_CONTENT_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_FILES = {"/": "index.html", "/page.css": "page.css", "/page.js": "page.js", "/charts.js": "charts.js"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Server:
    """Serves the page at `address` from now until it is closed. It calls `frame` for what to show."""

    def __init__(self, address: str, frame: Callable[[], dict[str, Any]], routes: Iterable[web.RouteDef] = ()) -> None:
        host, port = host_and_port(address, None, "8765 or 127.0.0.1:8765", min_port=0)
        self._access = Access(host)
        self._make_frame = frame
        self._extra_routes = list(routes)
        try:
            family = socket.AF_INET6 if ":" in host else socket.AF_INET
            self._socket = socket.create_server((host, port), family=family)
        except OSError as error:
            raise MoodwaveError(
                f"The page cannot be served on {address}. Choose a free port of this machine."
            ) from error
        self._port = self._socket.getsockname()[1]  # for port 0, the system has chosen it
        self.url = self._access.url(self._port)

        self._cached_event = b""
        self._cached_at = 0.0
        self._pages: set[object] = set()  # the connections that are being sent frames
        self._last_request_at: dict[object, float] = {}  # by connection

        self._loop = asyncio.new_event_loop()
        self._closing = asyncio.Event()
        self._thread = threading.Thread(target=self._loop.run_until_complete, args=(self._serve(),), daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._loop.call_soon_threadsafe(self._closing.set)
        self._thread.join(_CLOSE_LIMIT_S)
        if not self._thread.is_alive():
            self._loop.close()

    async def _serve(self) -> None:
        runner = self._make_runner()
        await runner.setup()
        server = runner.server
        assert server is not None

        def accept() -> asyncio.Protocol:
            return server() if len(server.connections) < _MAX_CONNECTIONS else _Refusal()

        listener = await self._loop.create_server(accept, sock=self._socket)
        while not self._closing.is_set():
            self._close_idle_connections(server)
            with suppress(TimeoutError):
                await asyncio.wait_for(self._closing.wait(), _IDLE_LIMIT_S / 4)
        listener.close()
        await runner.cleanup()

    def _make_runner(self) -> web.AppRunner:
        app = web.Application(middlewares=[self._check_access], client_max_size=_MAX_REQUEST_BYTES)
        app.add_routes(web.get(path, _static_file) for path in _FILES)
        app.add_routes([web.get("/events", self._send_frames), *self._extra_routes])
        app.on_response_prepare.append(_add_headers)
        quiet = logging.Logger("moodwave.web", logging.CRITICAL)  # a malformed request is not the user's business
        return web.AppRunner(
            app,
            access_log=None,
            logger=quiet,
            shutdown_timeout=0.5,
            max_line_size=_MAX_REQUEST_BYTES,
            max_field_size=2 * _MAX_REQUEST_BYTES,
            max_headers=_MAX_HEADERS,
        )

    def _close_idle_connections(self, server: web.Server) -> None:
        now = time.monotonic()
        # This forgets the connections that have closed, and starts the clock for new ones.
        self._last_request_at = {
            connection: self._last_request_at.get(connection, now) for connection in server.connections
        }
        for connection in server.connections:
            if connection not in self._pages and now - self._last_request_at[connection] > _IDLE_LIMIT_S:
                connection.force_close()

    @web.middleware
    async def _check_access(self, request: web.Request, handler: Any) -> web.StreamResponse:
        cookie = f"moodwave-{self._port}"
        token = request.query.get("token") or request.cookies.get(cookie, "")
        if refusal := self._access.refusal(request.headers, token):
            raise web.HTTPForbidden(text=refusal)
        self._last_request_at[request.protocol] = time.monotonic()
        response: web.StreamResponse = await handler(request)
        if request.path == "/" and self._access.token:
            # The page's requests for its scripts and styles have no token in their URLs.
            response.set_cookie(cookie, self._access.token, httponly=True, samesite="Strict")
        return response

    async def _send_frames(self, request: web.Request) -> web.StreamResponse:
        if len(self._pages) >= MAX_PAGES:
            raise web.HTTPServiceUnavailable(text=f"{MAX_PAGES} pages are open already. Close one.")
        response = web.StreamResponse(headers={"Content-Type": "text/event-stream"})
        self._pages.add(request.protocol)
        try:
            await response.prepare(request)
            while not self._closing.is_set():
                await asyncio.wait_for(response.write(self._current_event()), _STALL_LIMIT_S)
                await asyncio.sleep(_FRAME_INTERVAL_S)
            # A last frame leaves the page showing how things ended.
            await asyncio.wait_for(response.write(self._current_event()), _FRAME_INTERVAL_S)
        except (TimeoutError, ConnectionError):
            if request.transport:
                request.transport.abort()
        finally:
            self._pages.discard(request.protocol)
        return response

    def _current_event(self) -> bytes:
        """The newest frame as a server-sent event. It is made once for all the pages."""
        if time.monotonic() - self._cached_at > _MAX_FRAME_AGE_S:
            self._cached_at = time.monotonic()
            frame_json = json.dumps(self._make_frame(), separators=(",", ":"))
            self._cached_event = f"data:{frame_json}\n\n".encode()
        return self._cached_event


class _Refusal(asyncio.Protocol):
    """Closes a connection that is one too many."""

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        transport.close()


def file_response(path: Path) -> web.Response:
    return web.Response(body=path.read_bytes(), content_type=_CONTENT_TYPES[path.suffix], charset="utf-8")


async def _static_file(request: web.Request) -> web.Response:
    return file_response(Path(__file__).with_name("static") / _FILES[request.path])


async def _add_headers(_: web.Request, response: web.StreamResponse) -> None:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
