"""A device reached through the system's ssh, with the user's own keys, settings and host checking."""

import json
import re
import shlex
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from moodwave_edge.console import say
from moodwave_edge.errors import MoodwaveError, RuntimeTooOld

_STATUS_NO_RUNTIME = 90  # chosen by _FIND_RUNTIME
_STATUS_SSH_FAILED = 255  # ssh's own
_MAX_ERROR_LINES = 3
_URL = re.compile(r"(git\+)?(https?|ssh|git|file)://\S+")
_PACKAGE_SUFFIXES = (".whl", ".tar.gz")

# Shell scripts for the device. Whatever the user typed reaches them as an argument, and never as a part of them.
_LOCATE_VENV = 'venv="${MOODWAVE_HOME:-${XDG_DATA_HOME:-$HOME/.local/share}/moodwave}/venv"\n'
_FIND_RUNTIME = f"""{_LOCATE_VENV}PATH="$venv/bin:$PATH:$HOME/.local/bin"
command -v moodwave-edge >/dev/null || exit {_STATUS_NO_RUNTIME}
"""
_INSTALL_MODEL = f"{_FIND_RUNTIME}moodwave-edge install - --json && exec moodwave-edge status --json --measure"
_START_SERVICE = f'{_FIND_RUNTIME}exec moodwave-edge service "$@"'
# $1 names a package file that comes on standard input. If it is empty, $2 is a URL. $3 lists the extras.
_SET_UP_RUNTIME = f"""set -e
{_LOCATE_VENV}scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
source=$2
if [ -n "$1" ]; then cat > "$scratch/$1"; source="file://$scratch/$1"; fi
python3 -m venv "$venv"
"$venv/bin/pip" uninstall --quiet --quiet --yes moodwave
"$venv/bin/pip" install --quiet --disable-pip-version-check "moodwave[$3] @ $source"
"""


class RuntimeMissing(MoodwaveError):
    pass


class _ScriptResult(NamedTuple):
    status: int
    output: str
    error: str
    """The end of standard error, on one line."""


class Device:
    def __init__(self, target: str, ssh_options: Sequence[str]) -> None:
        """`target` is USER@HOST. An option is what `ssh -o` takes, or ssh's own flags if it starts with a dash."""
        looks_like_a_flag = target.startswith("-") or "@-" in target
        if not target or looks_like_a_flag or not target.isprintable():
            raise MoodwaveError(f"{target!r} is not a device. Write it as USER@HOST, such as pi@raspberrypi.local.")
        self.target = target
        self._ssh_command = ["ssh", "-T", *_ssh_flags(ssh_options), "--", target]

    def install(self, packed: bytes) -> dict[str, Any]:
        """Install a model file's bytes, and return the device's `status --json --measure`."""
        result = self._run(_INSTALL_MODEL, stdin=packed)
        facts = _last_json_object(result.output)
        if facts.get("error") == "too-old":
            raise RuntimeTooOld(f"The runtime on {self.target} is too old for this model, which is not damaged.")
        if result.status or "processor" not in facts:
            raise MoodwaveError(f"{self.target} did not take the model. {result.error}")
        return facts

    def set_up(self, origin: str, extras: Sequence[str]) -> None:
        """Install the runtime from a wheel or an sdist on this machine, or from a URL."""
        file_name = ""
        content = b""
        url = origin
        if Path(origin).is_file():
            file_name = re.sub(r"[^\w.+-]", "_", Path(origin).name, flags=re.ASCII)
            content = Path(origin).read_bytes()
        elif not url.startswith("git+") and not url.endswith(_PACKAGE_SUFFIXES):
            url = f"git+{url}"
        result = self._run(_SET_UP_RUNTIME, [file_name, url, ",".join(extras)], stdin=content)
        if result.status:
            raise MoodwaveError(
                f"The runtime could not be set up on {self.target}. {result.error} It needs `sudo apt install "
                "build-essential python3-dev python3-venv git`, and a wheel must be for its processor."
            )

    def start_service(self, flags: Sequence[str]) -> str:
        """Run `moodwave-edge service` with these flags, and return what it prints."""
        result = self._run(_START_SERVICE, flags)
        if result.status:
            raise MoodwaveError(f"The model is installed on {self.target}, but the service is not. {result.error}")
        return result.output.strip()

    def _run(self, script: str, arguments: Sequence[str] = (), *, stdin: bytes = b"") -> _ScriptResult:
        """Raises if ssh fails or there is no runtime. The warnings of a script that succeeds are shown to the user."""
        remote_command = shlex.join(["sh", "-c", script, "sh", *arguments])
        try:
            process = subprocess.run([*self._ssh_command, remote_command], input=stdin, capture_output=True)
        except FileNotFoundError:
            raise MoodwaveError("There is no ssh here. Install it: sudo apt install openssh-client") from None
        stderr = process.stderr.decode(errors="replace")
        messages = [line.strip() for line in stderr.splitlines() if line.strip()]
        error = " ".join(messages[-_MAX_ERROR_LINES:]).replace("moodwave-edge: ", "")
        if process.returncode == _STATUS_SSH_FAILED:
            raise MoodwaveError(f"ssh cannot log in to {self.target}: {error.rstrip('.')}. Try plain ssh first.")
        if process.returncode == _STATUS_NO_RUNTIME:
            raise RuntimeMissing(f"{self.target} has no moodwave runtime.")
        if process.returncode == 0:
            for message in messages:
                say(f"{self.target}: {message}")
        return _ScriptResult(process.returncode, process.stdout.decode(errors="replace"), error)


def check_origin(origin: str) -> None:
    """Refuse anything that `Device.set_up` could not install the runtime from."""
    if _URL.fullmatch(origin):
        return
    if Path(origin).is_file() and origin.endswith(_PACKAGE_SUFFIXES):
        return
    raise MoodwaveError(f"{origin} is not a git URL, an sdist or a wheel. `python -m build --sdist` makes an sdist.")


def _ssh_flags(options: Sequence[str]) -> list[str]:
    flags = []
    for option in options:
        if not option.startswith("-"):
            flags += ["-o", option]
            continue
        try:
            flags += shlex.split(option)
        except ValueError as error:
            raise MoodwaveError("An --ssh-option has an open quote. Write one such as Port=2222.") from error
    return flags


def _last_json_object(output: str) -> dict[str, Any]:
    """Other lines are skipped, since a login script may print some. With no valid object, the result is empty."""
    candidates = [line for line in output.splitlines() if line.startswith("{")]
    if not candidates:
        return {}
    try:
        return dict(json.loads(candidates[-1]))
    except ValueError:
        return {}
