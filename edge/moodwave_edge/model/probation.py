"""A new model is on probation until it has given a label. If it fails three starts, the one before it comes back.

A crash leaves no time to write, so a failure is counted before each step that the model could fail, and taken back
after it. Waiting for a headset is no such step.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from moodwave_edge.atomic import write_atomically
from moodwave_edge.console import say
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.model import store
from moodwave_edge.model.file import short_checksum

_MAX_FAILURES = 3
_PASSED = -1  # stored in the place of the count


class Probation:
    """The count of an entry's failed starts, which is kept in the entry's folder."""

    def __init__(self, home: Path, entry: store.Entry) -> None:
        self.home = home
        self.entry = entry
        self._path = entry.folder(home) / "starts"
        self._failures = 0
        with suppress(OSError, ValueError):
            self._failures = int(self._path.read_text())

    @property
    def has_passed(self) -> bool:
        return self._failures == _PASSED

    @contextmanager
    def counting_failure(self) -> Iterator[None]:
        """Count a failed start if the body raises or the process dies in it.

        A model that had passed, and is now found damaged, goes on probation again.
        """
        before = self._failures
        if not self.has_passed:
            self._set_failures(before + 1)
        try:
            yield
        except KeyboardInterrupt:
            self._set_failures(before)
            raise
        except Exception:
            self._set_failures(max(0, before) + 1)
            self.roll_back_if_failed()
            raise
        self._set_failures(before)

    def mark_passed(self) -> None:
        self._set_failures(_PASSED)

    def roll_back_if_failed(self) -> bool:
        """Go back to the model before if this one has failed too often, and return whether that was done."""
        if self._failures >= _MAX_FAILURES:
            with suppress(MoodwaveError, OSError):
                store.roll_back(self.home, self.entry)
                name = short_checksum(self.entry.model)
                say(f"The model {name} failed {_MAX_FAILURES} starts, so the one before it is back.")
                return True
        return False

    def _set_failures(self, failures: int) -> None:
        if failures != self._failures:
            with suppress(MoodwaveError, OSError):  # a read-only store still runs
                write_atomically(self._path, b"%d" % failures)
        self._failures = failures


def current_probation(home: Path) -> Probation:
    """The probation of the store's current model, after rolling back any that have failed theirs."""
    while entries := store.entries(home):
        probation = Probation(home, entries[-1])
        if not probation.roll_back_if_failed():
            return probation
    raise MoodwaveError("No model is installed. Name a .mwm file, or run `moodwave-edge install M.mwm` first.")
