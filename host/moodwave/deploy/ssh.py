"""A device at the far end of the system's ssh, with the user's own keys, settings and host checking."""

import json
import re
import shlex
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from moodwave_edge.console import say
from moodwave_edge.errors import MoodwaveError, RuntimeTooOld

_MISSING, _SSH_FAILED = 90, 255
# Whatever the user typed reaches these scripts as an argument, and never as a part of them.
_VENV = 'venv="${MOODWAVE_HOME:-${XDG_DATA_HOME:-$HOME/.local/share}/moodwave}/venv"\n'
_FIND = f"""{_VENV}PATH="$venv/bin:$PATH:$HOME/.local/bin"
command -v moodwave-edge >/dev/null || exit {_MISSING}
"""
_INSTALL = f"{_FIND}moodwave-edge install - --json && exec moodwave-edge status --json --measure"
_SERVICE = f'{_FIND}exec moodwave-edge service "$@"'
_SET_UP = f"""set -e
{_VENV}scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
source=$2
if [ -n "$1" ]; then cat > "$scratch/$1"; source="file://$scratch/$1"; fi
python3 -m venv "$venv"
"$venv/bin/pip" uninstall --quiet --quiet --yes moodwave
"$venv/bin/pip" install --quiet --disable-pip-version-check "moodwave[$3] @ $source"
"""
_URL = re.compile(r"(git\+)?(https?|ssh|git|file)://\S+")


class RuntimeMissing(MoodwaveError):
    pass


class Device:
    def __init__(self, target: str, ssh_options: Sequence[str]) -> None:
        """Each option is as `ssh -o` takes it, or starts with a dash and is ssh's own flags."""
        if not target or target.startswith("-") or "@-" in target or not target.isprintable():
            raise MoodwaveError(f"{target!r} is not a device. Write it as USER@HOST, such as pi@raspberrypi.local.")
        try:
            flags = [
                w for option in ssh_options for w in (shlex.split(option) if option[:1] == "-" else ["-o", option])
            ]
        except ValueError as error:
            raise MoodwaveError("An --ssh-option has an open quote. Write one such as Port=2222.") from error
        self.target, self._ssh = target, ["ssh", "-T", *flags, "--", target]

    def install(self, packed: bytes) -> dict[str, Any]:
        """Gives what the device then says of itself."""
        status, said, complaint = self._run(_INSTALL, [], packed)
        facts = next((line for line in reversed(said.splitlines()) if line.startswith("{")), "{}")
        try:
            found: dict[str, Any] = json.loads(facts)
        except ValueError:
            found = {}
        if found.get("error") == "too-old":
            raise RuntimeTooOld(f"The runtime on {self.target} is too old for this model, which is not damaged.")
        if status or "processor" not in found:
            raise MoodwaveError(f"{self.target} did not take the model. {complaint}")
        return found

    def set_up(self, origin: str, extras: Sequence[str]) -> None:
        """Installs the runtime from a wheel or an sdist on this machine, or from a URL."""
        name, url, content = "", origin, b""
        if Path(origin).is_file():
            name = re.sub(r"[^\w.+-]", "_", Path(origin).name, flags=re.ASCII)
            content = Path(origin).read_bytes()
        elif not url.startswith("git+") and not url.endswith((".whl", ".tar.gz")):
            url = f"git+{url}"
        status, _, complaint = self._run(_SET_UP, [name, url, ",".join(extras)], content)
        if status:
            raise MoodwaveError(
                f"The runtime could not be set up on {self.target}. {complaint} It needs `sudo apt install "
                "build-essential python3-dev python3-venv git`, and a wheel must be for its processor."
            )

    def start_service(self, words: Sequence[str]) -> str:
        status, said, complaint = self._run(_SERVICE, words, b"")
        if status:
            raise MoodwaveError(f"The model is installed on {self.target}, but the service is not. {complaint}")
        return said.strip()

    def _run(self, script: str, words: Sequence[str], content: bytes) -> tuple[int, str, str]:
        command = [*self._ssh, shlex.join(["sh", "-c", script, "sh", *words])]
        try:
            done = subprocess.run(command, input=content, capture_output=True)
        except FileNotFoundError:
            raise MoodwaveError("There is no ssh here. Install it: sudo apt install openssh-client") from None
        lines = [line.strip() for line in done.stderr.decode(errors="replace").splitlines() if line.strip()]
        complaint = " ".join(lines[-3:]).replace("moodwave-edge: ", "")
        if done.returncode == _SSH_FAILED:
            raise MoodwaveError(f"ssh cannot log in to {self.target}: {complaint.rstrip('.')}. Try plain ssh first.")
        if done.returncode == _MISSING:
            raise RuntimeMissing(f"{self.target} has no moodwave runtime.")
        for line in lines if done.returncode == 0 else ():
            say(f"{self.target}: {line}")
        return done.returncode, done.stdout.decode(errors="replace"), complaint


def check_origin(origin: str) -> None:
    if not (_URL.fullmatch(origin) or (Path(origin).is_file() and origin.endswith((".whl", ".tar.gz")))):
        raise MoodwaveError(
            f"{origin} is not a git URL, an sdist or a wheel. `python -m build --sdist` makes an sdist."
        )
