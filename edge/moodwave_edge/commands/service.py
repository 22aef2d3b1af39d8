"""`moodwave-edge service`"""

import argparse
import grp
import os
import pwd
import re
import shlex
import subprocess
import sys
from pathlib import Path

from moodwave_edge.atomic import check_writable, write_atomically
from moodwave_edge.commands import configuration
from moodwave_edge.commands import run as run_command
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.model import store
from moodwave_edge.outputs import check_output
from moodwave_edge.sources import check_address

_NAME, _SYSTEM_FOLDER = "moodwave.service", "/etc/systemd/system"
_GROUPS = ("dialout", "spi", "gpio")
_UNIT = """[Unit]
Description=moodwave: readings from an EEG headset
After=bluetooth.target network.target
StartLimitIntervalSec=0

[Service]
Type=notify
User={user}
SupplementaryGroups={groups}
Environment={environment}
WorkingDirectory=~
{before}ExecStart={command}
Restart=on-failure
RestartSec=3
WatchdogSec=30
# Readings go only where the configuration sends them, and not into the journal.
StandardOutput=null
StandardError=journal
LimitRTPRIO=20
NoNewPrivileges=yes
ProtectSystem=full
EnvironmentFile=-/etc/default/moodwave

[Install]
WantedBy=multi-user.target
"""


def add_arguments(parser: argparse.ArgumentParser, *, required: bool = True) -> None:
    run_command.add_lasting_flags(parser, required=required)
    parser.add_argument("--bluetooth", type=_address, metavar="ADDRESS", help="bind this paired MindWave at each start")
    parser.add_argument("--user", help="whom it runs as (default: you; never root)")
    parser.add_argument("--unit-dir", metavar="DIR", help="write the unit there, and leave systemd alone")


def as_words(arguments: argparse.Namespace) -> list[str]:
    """The flags again, for a device that is reached through ssh."""
    own = {name: value for name in ("bluetooth", "user", "unit_dir") if (value := getattr(arguments, name))}
    return configuration.as_flags(_settings(arguments) | own)


def run(arguments: argparse.Namespace) -> None:
    settings, home = _settings(arguments), store.home()
    user = arguments.user or pwd.getpwuid(os.getuid()).pw_name
    if not any(account.pw_name == user and account.pw_uid for account in pwd.getpwall()):
        raise MoodwaveError(
            f"The service cannot run as {user}. Run this as an ordinary user, without sudo, or name one with --user."
        )
    if not store.entries(home):
        raise MoodwaveError("No model is installed. Run `moodwave-edge install M.mwm` first.")
    check_writable(written := Path(arguments.unit_dir or home, _NAME))
    write_atomically(path := home / "device.toml", configuration.as_toml({**settings, "wait": True}).encode())

    port = arguments.source.partition(":")[2]
    unit = _UNIT.format(
        user=user,
        groups=" ".join(group.gr_name for group in grp.getgrall() if group.gr_name in _GROUPS),
        environment=_quoted(f"MOODWAVE_HOME={home}"),
        before=f"ExecStartPre=-+/usr/bin/rfcomm bind {_word(port)} {arguments.bluetooth} 1\n"
        * bool(arguments.bluetooth),
        command=" ".join([_quoted(sys.executable), "-P -m moodwave_edge run --config", _word(str(path))]),
    )
    write_atomically(written, unit.encode())
    if not arguments.unit_dir:
        _enable(written)
    print(
        f"{written} is written" if arguments.unit_dir else "It runs now, and from power-on",
        f"with the settings in {path}",
    )


def _settings(arguments: argparse.Namespace) -> dict[str, object]:
    """Those that differ from `run`'s defaults."""
    check_address(arguments.source)
    for address in arguments.out:
        check_output(address)
    if arguments.record and arguments.record.suffix:
        raise MoodwaveError("A service starts many times, and never overwrites. Give --record a folder.")
    run_command.add_lasting_flags(parser := argparse.ArgumentParser(), required=False)
    settings = {
        key: value
        for key, default in vars(parser.parse_args([])).items()
        if (value := getattr(arguments, key)) != default
    }
    forms = {"map": lambda pairs: list(map("=".join, pairs)), "headset_id": "{:04X}".format, "record": "{}/".format}
    return {key: forms[key](value) if key in forms else value for key, value in settings.items()}  # type: ignore[operator]


def _enable(unit: Path) -> None:
    steps = [
        ["install", "-m", "644", "--", str(unit), f"{_SYSTEM_FOLDER}/{_NAME}"],
        *(["systemctl", *words] for words in (["daemon-reload"], ["enable", _NAME], ["restart", _NAME])),
    ]
    sudo = [] if os.geteuid() == 0 else ["sudo"] if sys.stdin.isatty() else ["sudo", "-n"]
    for step in steps:
        try:
            subprocess.run([*sudo, *step], check=True, capture_output=True, text=True)
        except (OSError, subprocess.CalledProcessError) as error:
            cause = str(getattr(error, "stderr", "") or error).strip().splitlines()[0].rstrip(".")
            by_hand = " && ".join(shlex.join(["sudo", *one]) for one in steps)
            raise MoodwaveError(f"systemd was not set up ({cause}). On the device, run: {by_hand}") from error


def _quoted(text: str) -> str:
    escaped = "".join(c if c.isprintable() and c not in '"\\' else f"\\x{ord(c):02x}" for c in text)
    return '"' + escaped.replace("%", "%%") + '"'


def _word(text: str) -> str:
    """Of a command line, where systemd would also expand a variable."""
    return _quoted(text).replace("$", "$$")


def _address(text: str) -> str:
    if not re.fullmatch(r"([0-9A-Fa-f]{2}:){5}[0-9A-Fa-f]{2}", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not an address such as 20:68:9D:4C:00:01")
    return text
