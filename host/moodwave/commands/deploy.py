"""`moodwave deploy`"""

import argparse
import json
import shlex
from pathlib import Path

from moodwave.deploy.install import install_model
from moodwave.deploy.ssh import Device, check_origin
from moodwave_edge.commands import service
from moodwave_edge.console import aligned
from moodwave_edge.errors import MoodwaveError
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
    service_flags = service.as_flags(arguments) if arguments.service else []
    if arguments.install_from:
        check_origin(arguments.install_from)

    device = Device(arguments.target, arguments.ssh_option)
    facts = install_model(
        device,
        arguments.model,
        runtime_origin=arguments.install_from,
        addresses=[arguments.source or "", *arguments.out],
        command_line=shlex.join(["moodwave", *arguments.argv]),
    )
    lines = {"device": device.target, "model": facts["model"], "evaluator": facts["evaluator"], **measured_lines(facts)}
    if arguments.service:
        facts["service"] = device.start_service(service_flags)
        lines["service"] = facts["service"]
    print(json.dumps(facts) if arguments.json else aligned(lines))
