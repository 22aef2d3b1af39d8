"""`moodwave-edge service`"""

import argparse
import re
from typing import Any

from moodwave_edge.commands import configuration
from moodwave_edge.commands import run as run_command
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.outputs import parse_output_address
from moodwave_edge.runtime.service import BluetoothBinding, enable_service, write_service
from moodwave_edge.sources import check_address


def add_arguments(parser: argparse.ArgumentParser, *, required: bool = True) -> None:
    run_command.add_flags_shared_with_service(parser, required=required)
    parser.add_argument(
        "--bluetooth", type=_bluetooth_address, metavar="ADDRESS", help="bind this paired MindWave at each start"
    )
    parser.add_argument("--user", help="whom it runs as (default: you; never root)")
    parser.add_argument("--unit-dir", metavar="DIR", help="write the unit there, and leave systemd alone")


def run(arguments: argparse.Namespace) -> None:
    settings = {**_run_settings(arguments), "wait": True}
    bluetooth = None
    if arguments.bluetooth:
        bluetooth = BluetoothBinding(arguments.bluetooth, port=arguments.source.partition(":")[2])
    files = write_service(configuration.as_toml(settings), arguments.user, bluetooth, arguments.unit_dir)
    if arguments.unit_dir:
        print(f"{files.unit} is written with the settings in {files.configuration}")
    else:
        enable_service(files.unit)
        print(f"It runs now, and from power-on with the settings in {files.configuration}")


def as_flags(arguments: argparse.Namespace) -> list[str]:
    """This command's flags as a command line again, for a device that is reached through ssh."""
    settings = _run_settings(arguments)
    for name in ("bluetooth", "user", "unit_dir"):
        if value := getattr(arguments, name):
            settings[name] = value
    return configuration.as_flags(settings)


def _run_settings(arguments: argparse.Namespace) -> dict[str, object]:
    """Check the flags that the service passes to `run`, and return those that differ from their defaults."""
    check_address(arguments.source)
    for address in arguments.out:
        parse_output_address(address)
    if arguments.record and arguments.record.suffix:
        raise MoodwaveError("A service starts many times, and never overwrites. Give --record a folder.")

    parser = argparse.ArgumentParser()
    run_command.add_flags_shared_with_service(parser, required=False)
    defaults = vars(parser.parse_args([]))
    settings = {}
    for name, default in defaults.items():
        value = getattr(arguments, name)
        if value != default:
            settings[name] = _as_typed(name, value)
    return settings


def _as_typed(name: str, value: Any) -> object:
    """A flag's parsed value, back in the form in which a user writes it."""
    if name == "map":
        return [f"{model}={source}" for model, source in value]
    if name == "headset_id":
        return f"{value:04X}"
    if name == "record":
        return f"{value}/"
    return value


def _bluetooth_address(text: str) -> str:
    if not re.fullmatch(r"([0-9A-Fa-f]{2}:){5}[0-9A-Fa-f]{2}", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not an address such as 20:68:9D:4C:00:01")
    return text
