"""Running the two commands."""

import contextlib
import io
import json
import subprocess
import sys
import warnings
from typing import NamedTuple

import moodwave.__main__
import moodwave_edge.__main__


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def lines(self):
        assert self.status == 0, self.err
        return [json.loads(line) for line in self.out.splitlines()]

    @property
    def json(self):
        (only,) = self.lines
        return only

    def is_refusal(self, *phrases):
        """Status 2, nothing on standard output, and one message that holds each phrase."""
        messages = [line for line in self.err.splitlines() if not line.endswith("...")]
        assert (self.status, self.out, len(messages)) == (2, "", 1), self
        for phrase in phrases:
            assert str(phrase) in messages[0]
        return True


def _call(main, words):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err), warnings.catch_warnings():
        warnings.simplefilter("always", moodwave.MoodwaveWarning)
        status = main([str(word) for word in words])
    return Outcome(status, out.getvalue(), err.getvalue())


def host(*words):
    return _call(moodwave.__main__.main, words)


def edge(*words):
    return _call(moodwave_edge.__main__.main, words)


@contextlib.contextmanager
def emulator(*words, headset="mindwave"):
    """`moodwave emulate` at full speed, in a process of its own. Gives the source's address."""
    command = [sys.executable, "-m", "moodwave", "emulate", headset, "--speed", "0", *map(str, words)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        try:
            yield f"{headset}:{process.stdout.readline().strip()}"
        finally:
            process.terminate()


@contextlib.contextmanager
def serving(program, *words):
    """A command with a page, in a process of its own. Gives the link and the process."""
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-m", program, *map(str, words)], **pipes) as process:
        try:
            announcement = next(line for line in process.stderr if "http://" in line)
            yield announcement.split()[-1], process
        finally:
            process.terminate()
