"""`moodwave-edge doctor`"""

import argparse
import json

from moodwave_edge.commands import source_flags
from moodwave_edge.commands.flags import add_map_flag
from moodwave_edge.console import printable
from moodwave_edge.runtime.doctor import run_checks


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source_flags.add_source_flags(parser, required=False)
    add_map_flag(parser)
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(arguments: argparse.Namespace) -> int:
    findings = []
    for finding in run_checks(arguments.source, lambda: source_flags.source_options(arguments), dict(arguments.map)):
        findings.append(finding)
        if not arguments.json:
            print(printable(f"{finding.status:7}{finding.check:14}{finding.text}"), flush=True)
    if arguments.json:
        print(json.dumps([finding._asdict() for finding in findings]))
    has_fault = any(finding.status == "fault" for finding in findings)
    return 1 if has_fault else 0
