"""Guiding the wearer on the live page. guide.js is the other half."""

import queue
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

from aiohttp import web

from moodwave.calibration.cues import MEDIA_ELEMENTS
from moodwave.calibration.screens import CROSS_S, PICTURE_S, SHOWN, Screen
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.web.server import file_response

_REPORT_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_MAX_WAITING_ANSWERS = 8
_MAX_ONSET_AGE_S = 600
_MAX_CLOCK_ERROR_S = 1


class _Answer(NamedTuple):
    screen_number: int
    value: Any


class BrowserGuide:
    """The session's thread calls `show` and `answer`. The server's thread calls `frame` and the routes."""

    def __init__(self, cue_files: Sequence[Path], report_path: Path) -> None:
        self._cue_files = list(cue_files)
        self._report_path = report_path
        self._screen = Screen("Connecting…")
        self._answers: queue.Queue[_Answer] = queue.Queue(_MAX_WAITING_ANSWERS)
        self.routes = [
            web.get("/guide.js", self._get_script),
            web.get("/clock", self._get_clock),
            web.post("/answer", self._post_answer),
            web.get(r"/cue/{number:\d{1,6}}", self._get_cue),
            web.get("/report", self._get_report),
        ]

    def show(self, screen: Screen) -> None:
        self._screen = screen

    def answer(self) -> Any:
        while not self._answers.empty():
            answer = self._answers.get()
            if answer.screen_number == self._screen.number and _is_valid_answer(answer.value, self._screen):
                return answer.value
        return None

    @contextmanager
    def showing_errors(self) -> Iterator[None]:
        """Put any error on the page too, since the wearer is not looking at the terminal."""
        try:
            yield
        except MoodwaveError as error:
            self.show(Screen("The session has stopped", [str(error)], chimes=True))
            raise

    def frame(self) -> dict[str, Any]:
        """The guide's part of what the server sends to the page."""
        screen = self._screen  # read once, because the other thread may replace it
        fields = asdict(screen)
        fields["media"] = self._describe_cue(screen.media) if screen.media else None
        fields["pictures"] = [self._describe_cue(picture) for picture in screen.pictures]
        fields["picture_ms"] = 1000 * PICTURE_S
        fields["cross_ms"] = 1000 * CROSS_S
        return {"screen": fields}

    def _describe_cue(self, path: Path) -> dict[str, str]:
        return {"kind": MEDIA_ELEMENTS[path.suffix.lower()], "url": f"cue/{self._cue_files.index(path)}"}

    async def _post_answer(self, request: web.Request) -> web.Response:
        try:
            content = await request.json() if request.content_type == "application/json" else {}
            self._answers.put_nowait(_Answer(content["screen"], content["value"]))
        except (ValueError, LookupError, TypeError, RecursionError, queue.Full):
            raise web.HTTPBadRequest from None
        return web.Response(status=204)

    async def _get_script(self, _: web.Request) -> web.Response:
        return file_response(Path(__file__).with_name("guide.js"))

    async def _get_clock(self, _: web.Request) -> web.Response:
        return web.json_response(time.monotonic())

    async def _get_cue(self, request: web.Request) -> web.FileResponse:
        number = int(request.match_info["number"])
        if number >= len(self._cue_files):
            raise web.HTTPNotFound
        return web.FileResponse(self._cue_files[number])

    async def _get_report(self, _: web.Request) -> web.FileResponse:
        return web.FileResponse(self._report_path, headers={"Content-Security-Policy": _REPORT_POLICY})


def _is_valid_answer(value: Any, screen: Screen) -> bool:
    if not screen.pictures:
        return value in screen.choices or (screen.is_timed and value == SHOWN)
    if not isinstance(value, list) or len(value) != len(screen.pictures):
        return False
    return all(onset is None or _is_recent_time(onset) for onset in value)


def _is_recent_time(value: Any) -> bool:
    now_s = time.monotonic()
    return isinstance(value, int | float) and now_s - _MAX_ONSET_AGE_S < value < now_s + _MAX_CLOCK_ERROR_S
