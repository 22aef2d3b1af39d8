"""What the wearer is shown, and the two places where it can be: the browser and the terminal."""

import itertools
import os
import queue
import select
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Protocol

from aiohttp import web

from moodwave.calibration.cues import MEDIA
from moodwave_edge.console import say
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.web.server import file_response

PICTURE_S, CROSS_S = 1.0, 1.5
_REPORT_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_numbers = itertools.count(time.time_ns() // 10**6)  # so that a page left open from another sitting starts afresh


@dataclass
class Screen:
    title: str
    lines: Sequence[str] = ()
    choices: Sequence[str] = ()
    """The first is the usual one, unless they are a scale."""
    step: str = ""
    is_a_scale: bool = False
    is_a_cue: bool = False
    """The charts are hidden, so that they neither distract nor give feedback."""
    is_timed: bool = False
    """It is answered as soon as it is shown."""
    chimes: bool = False
    has_a_report: bool = False
    media: Path | None = None
    pictures: Sequence[Path] = ()
    """Shown in turn, and answered with when each appeared, by `time.monotonic`."""
    progress: float = 0
    number: int = field(default_factory=_numbers.__next__)


class Guide(Protocol):
    def show(self, screen: Screen) -> None: ...

    def answer(self) -> Any:
        """To the screen that is shown, or None if there is none yet. It does not wait."""


class BrowserGuide:
    def __init__(self, files: Sequence[Path], report: Path) -> None:
        self._files, self._report = list(files), report
        self._screen = Screen("Connecting…")
        self._answers: queue.Queue[tuple[int, Any]] = queue.Queue(8)
        self.routes = [
            *(web.get("/guide.js", self._script), web.get("/clock", self._clock), web.post("/answer", self._take)),
            *(web.get(r"/cue/{number:\d{1,6}}", self._cue), web.get("/report", self._report_page)),
        ]

    def show(self, screen: Screen) -> None:
        self._screen = screen

    def answer(self) -> Any:
        screen = self._screen
        while not self._answers.empty():
            number, value = self._answers.get()
            if number == screen.number and _fits(value, screen):
                return value
        return None

    @contextmanager
    def showing_errors(self) -> Iterator[None]:
        """The wearer is looking at the page, and not at the terminal."""
        try:
            yield
        except MoodwaveError as error:
            self.show(Screen("The sitting has stopped", [str(error)], chimes=True))
            raise

    def frame(self) -> dict[str, Any]:
        def located(path: Path) -> dict[str, str]:
            return {"kind": MEDIA[path.suffix.lower()], "url": f"cue/{self._files.index(path)}"}

        screen = self._screen
        media = {"media": screen.media and located(screen.media), "pictures": list(map(located, screen.pictures))}
        return {"screen": asdict(screen) | media | {"picture_ms": 1000 * PICTURE_S, "cross_ms": 1000 * CROSS_S}}

    async def _take(self, request: web.Request) -> web.Response:
        try:
            content = await request.json() if request.content_type == "application/json" else {}
            self._answers.put_nowait((content["screen"], content["value"]))
        except (ValueError, LookupError, TypeError, RecursionError, queue.Full):
            raise web.HTTPBadRequest from None
        return web.Response(status=204)

    async def _script(self, _: web.Request) -> web.Response:
        return file_response(Path(__file__).with_name("guide.js"))

    async def _clock(self, _: web.Request) -> web.Response:
        return web.json_response(time.monotonic())

    async def _cue(self, request: web.Request) -> web.FileResponse:
        if (number := int(request.match_info["number"])) >= len(self._files):
            raise web.HTTPNotFound
        return web.FileResponse(self._files[number])

    async def _report_page(self, _: web.Request) -> web.FileResponse:
        return web.FileResponse(self._report, headers={"Content-Security-Policy": _REPORT_POLICY})


def _fits(value: Any, screen: Screen) -> bool:
    if not screen.pictures:
        return value in screen.choices or (screen.is_timed and value == "shown")
    now = time.monotonic()
    return (
        isinstance(value, list)
        and len(value) == len(screen.pictures)
        and all(one is None or (isinstance(one, int | float) and now - 600 < one < now + 1) for one in value)
    )


class TerminalGuide:
    """Enter takes the usual choice. So does the end of standard input, so that a sitting can be unattended."""

    def __init__(self) -> None:
        self._screen, self._typed, self._has_ended = Screen(""), b"", False

    def show(self, screen: Screen) -> None:
        self._screen = screen
        if screen.chimes and sys.stderr.isatty():
            print("\a", end="", file=sys.stderr)
        others = "".join(f"; {choice[0].lower()} and Enter: {choice}" for choice in screen.choices[1:])
        asked = (
            ["Type 1 to 9, and Enter."]
            if screen.is_a_scale
            else [f"Enter: {one}{others}" for one in screen.choices[:1]]
        )
        say("\n".join([f"\n{screen.step}{': ' * bool(screen.step)}{screen.title}", *screen.lines, *asked]))

    def answer(self) -> Any:
        screen = self._screen
        if screen.is_timed or not screen.choices:
            return "shown" if screen.is_timed else None
        self._read()
        if b"\n" in self._typed:
            line, _, self._typed = self._typed.partition(b"\n")
            word = line.decode(errors="replace").strip().lower()
            fitting = [
                choice
                for choice in screen.choices
                if choice.lower().startswith(word) and (word or not screen.is_a_scale)
            ]
            if not fitting:
                self.show(screen)
            return fitting[0] if fitting else None
        if self._has_ended and screen.is_a_scale:
            raise MoodwaveError("Standard input has ended, so no rating can be given. Leave out --ratings.")
        return screen.choices[0] if self._has_ended else None

    def _read(self) -> None:
        was_open, self._has_ended = not self._has_ended, True
        with suppress(OSError, ValueError):
            chunk = os.read(sys.stdin.fileno(), 4096) if was_open and select.select([sys.stdin], [], [], 0)[0] else None
            self._typed, self._has_ended = self._typed + (chunk or b""), not was_open or chunk == b""
