"""The systemd service that runs the installed model from power-on: writing its unit, and enabling it."""

import grp
import os
import pwd
import shlex
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from moodwave_edge.atomic import check_writable, write_atomically
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.model import store

_UNIT_NAME = "moodwave.service"
_SYSTEM_FOLDER = "/etc/systemd/system"
_HARDWARE_GROUPS = ("dialout", "spi", "gpio")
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
{bind_line}ExecStart={command}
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


class ServiceFiles(NamedTuple):
    unit: Path
    configuration: Path


class BluetoothBinding(NamedTuple):
    """A paired headset, and the serial port that it is bound to at each start."""

    address: str
    port: str


def write_service(
    configuration_toml: str, user: str | None, bluetooth: BluetoothBinding | None, unit_folder: str | None
) -> ServiceFiles:
    """Write `run`'s configuration into the model store, and the unit into `unit_folder` or else beside it.

    The service will run as `user`, or else as the present user.
    """
    home = store.home()
    user = user or pwd.getpwuid(os.getuid()).pw_name
    if not _is_ordinary_user(user):
        raise MoodwaveError(
            f"The service cannot run as {user}. Run this as an ordinary user, without sudo, or name one with --user."
        )
    if not store.entries(home):
        raise MoodwaveError("No model is installed. Run `moodwave-edge install M.mwm` first.")

    files = ServiceFiles(unit=Path(unit_folder or home, _UNIT_NAME), configuration=home / "device.toml")
    check_writable(files.unit)
    write_atomically(files.configuration, configuration_toml.encode())
    write_atomically(files.unit, _unit_text(user, home, files.configuration, bluetooth).encode())
    return files


def enable_service(unit: Path) -> None:
    """Give systemd the unit, and start the service now and at each boot. If that fails, say how to do it by hand."""
    steps = [
        ["install", "-m", "644", "--", str(unit), f"{_SYSTEM_FOLDER}/{_UNIT_NAME}"],
        ["systemctl", "daemon-reload"],
        ["systemctl", "enable", _UNIT_NAME],
        ["systemctl", "restart", _UNIT_NAME],
    ]
    sudo = _sudo_prefix()
    try:
        for step in steps:
            subprocess.run([*sudo, *step], check=True, capture_output=True, text=True)
    except (OSError, subprocess.CalledProcessError) as error:
        complaint = str(getattr(error, "stderr", "") or error)
        cause = complaint.strip().splitlines()[0].rstrip(".")
        by_hand = " && ".join(shlex.join(["sudo", *step]) for step in steps)
        raise MoodwaveError(f"systemd was not set up ({cause}). On the device, run: {by_hand}") from error


def _is_ordinary_user(name: str) -> bool:
    return any(account.pw_name == name and account.pw_uid != 0 for account in pwd.getpwall())


def _sudo_prefix() -> list[str]:
    if os.geteuid() == 0:
        return []
    if sys.stdin.isatty():
        return ["sudo"]
    return ["sudo", "-n"]  # nobody is there to type a password


def _unit_text(user: str, home: Path, configuration: Path, bluetooth: BluetoothBinding | None) -> str:
    bind_line = ""
    if bluetooth:
        # With "-" a port that is bound already is no failure, and "+" runs this one command as root.
        bind_line = f"ExecStartPre=-+/usr/bin/rfcomm bind {_quoted_argument(bluetooth.port)} {bluetooth.address} 1\n"
    return _UNIT.format(
        user=user,
        groups=" ".join(group.gr_name for group in grp.getgrall() if group.gr_name in _HARDWARE_GROUPS),
        environment=_quoted(f"MOODWAVE_HOME={home}"),
        bind_line=bind_line,
        command=f"{_quoted(sys.executable)} -P -m moodwave_edge run --config {_quoted_argument(str(configuration))}",
    )


def _quoted(text: str) -> str:
    """The text as one value of a unit file, where % would start a specifier."""
    escaped = "".join(map(_escaped_character, text)).replace("%", "%%")
    return f'"{escaped}"'


def _escaped_character(character: str) -> str:
    if character.isprintable() and character not in '"\\':
        return character
    return f"\\x{ord(character):02x}"


def _quoted_argument(text: str) -> str:
    """The text as one argument of a unit's command, where $ would also start a variable."""
    return _quoted(text).replace("$", "$$")
