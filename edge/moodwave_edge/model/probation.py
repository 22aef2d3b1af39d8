"""A new model is on trial until it has given a label. If it fails three starts, the one before it comes back.

A crash leaves no time to write, so a failure is noted before each step that the model could fail, and taken back
after it. Waiting for a headset is no such step.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from moodwave_edge.atomic import write_atomically
from moodwave_edge.console import say
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.model import store

_MAX_FAILURES, _PASSED = 3, -1


class Probation:
    def __init__(self, home: Path, entry: store.Entry) -> None:
        self.home, self.entry, self._path = home, entry, entry.folder(home) / "starts"
        self._failures = 0
        with suppress(OSError, ValueError):
            self._failures = int(self._path.read_text())

    @property
    def has_passed(self) -> bool:
        return self._failures == _PASSED

    @contextmanager
    def step(self) -> Iterator[None]:
        """A model that had passed, and is now found damaged, goes on trial again."""
        before = self._failures
        if not self.has_passed:
            self._note(before + 1)
        try:
            yield
        except KeyboardInterrupt:
            self._note(before)
            raise
        except Exception:
            self._note(max(0, before) + 1)
            self.judge()
            raise
        self._note(before)

    def note_pass(self) -> None:
        self._note(_PASSED)

    def judge(self) -> bool:
        """Whether it was rolled back."""
        if self._failures >= _MAX_FAILURES:
            with suppress(MoodwaveError, OSError):
                store.roll_back(self.home, self.entry)
                say(f"The model {self.entry.model[:12]} failed {_MAX_FAILURES} starts, so the one before it is back.")
                return True
        return False

    def _note(self, failures: int) -> None:
        if failures != self._failures:
            with suppress(MoodwaveError, OSError):  # a read-only store still runs
                write_atomically(self._path, b"%d" % failures)
        self._failures = failures


def current_probation(home: Path) -> Probation:
    while listed := store.entries(home):
        if not (probation := Probation(home, listed[-1])).judge():
            return probation
    raise MoodwaveError("No model is installed. Name a .mwm file, or run `moodwave-edge install M.mwm` first.")
