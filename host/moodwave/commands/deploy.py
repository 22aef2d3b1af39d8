"""`moodwave deploy`"""

import argparse
import json
import shlex
from pathlib import Path
from typing import Any

from moodwave.deploy.ssh import Device, RuntimeMissing, check_origin
from moodwave_edge.commands import service
from moodwave_edge.console import aligned, say
from moodwave_edge.errors import MoodwaveError, RuntimeTooOld
from moodwave_edge.model.file import checksum, read_packed, unpack
from moodwave_edge.model.summary import measured_lines


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", type=Path, metavar="M.mwm")
    parser.add_argument("target", metavar="USER@HOST")
    parser.add_argument("--ssh-option", action="append", default=[], metavar="OPTION", help="such as Port=2222")
    parser.add_argument("--install-from", metavar="WHERE", help="a git URL, sdist or wheel, if the runtime is lacking")
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.add_argument("--service", action="store_true", help="also classify --source from power-on, as set below")
    service.add_arguments(parser, required=False)


def run(arguments: argparse.Namespace) -> None:
    if arguments.service != bool(arguments.source):
        raise MoodwaveError("--service and --source go together, such as --service --source mindwave:/dev/rfcomm0.")
    words = service.as_words(arguments) if arguments.service else []
    if arguments.install_from:
        check_origin(arguments.install_from)
    device, packed = Device(arguments.target, arguments.ssh_option), read_packed(arguments.model)
    unpack(packed, str(arguments.model), with_code=False)

    facts = _install(device, packed, arguments)
    if facts["model"] != checksum(packed):
        raise MoodwaveError(f"Another model was installed on {device.target} at the same moment. Deploy again.")
    lines = {"device": device.target, "model": facts["model"], "evaluator": facts["evaluator"], **measured_lines(facts)}
    if arguments.service:
        facts["service"] = lines["service"] = device.start_service(words)
    print(json.dumps(facts) if arguments.json else aligned(lines))


def _install(device: Device, packed: bytes, arguments: argparse.Namespace) -> dict[str, Any]:
    say(f"Sending the model to {device.target}, which compiles and checks it...")
    try:
        return device.install(packed)
    except (RuntimeMissing, RuntimeTooOld) as error:
        if not arguments.install_from:
            again = shlex.join(["moodwave", *arguments.words])
            raise MoodwaveError(
                f"{error} Make an sdist with `python -m build --sdist` in the moodwave folder, or take its git URL, "
                f"and run: {again} --install-from SDIST_OR_URL"
            ) from error
        say(f"{error} Setting one up, which takes a few minutes on a Pi...")
    needs_lsl = any(address.startswith("lsl:") for address in [arguments.source or "", *arguments.out])
    device.set_up(arguments.install_from, ["ads1299", "mqtt", "web", *["lsl"] * needs_lsl])
    return device.install(packed)
