"""`moodwave-edge run`"""

import argparse
from pathlib import Path

from moodwave_edge.commands import source_flags
from moodwave_edge.commands.flags import add_map_flag
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.outputs import OUTPUTS
from moodwave_edge.runtime import loop
from moodwave_edge.runtime.settings import RunSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", nargs="?", type=Path, metavar="M.mwm", help="default: the installed model")
    add_flags_shared_with_service(parser, required=False)
    source_flags.add_seconds_flag(parser)
    parser.add_argument("--show", action="store_true", help="a compact live view, in the place of the JSON")
    parser.add_argument("--wait", action="store_true", help="wait for a headset that is absent at the start")
    parser.add_argument("--config", type=Path, metavar="FILE.toml", help="take flags from a file")


def add_flags_shared_with_service(parser: argparse.ArgumentParser, *, required: bool) -> None:
    """Add the flags that `service` also takes, and saves in its configuration for each start."""
    source_flags.add_source_flags(parser, required=required)
    add_map_flag(parser)
    source_flags.add_web_flag(parser)
    parser.add_argument("--record", type=Path, metavar="OUT.bdf", help="also record; in a folder, named by the time")
    parser.add_argument("--out", action="append", default=[], metavar="KIND:WHERE", help=", ".join(OUTPUTS))


def run(arguments: argparse.Namespace) -> None:
    if arguments.config:
        arguments = _with_configuration(arguments)
    if not arguments.source:
        raise MoodwaveError("Name the headset with --source, such as --source mindwave:/dev/rfcomm0.")
    settings = RunSettings(
        model_path=arguments.model,
        source_address=arguments.source,
        source_options=lambda: source_flags.source_options(arguments),
        channel_map=dict(arguments.map),
        wait_for_headset=arguments.wait,
        seconds=arguments.seconds,
        show_live_view=arguments.show,
        output_addresses=arguments.out,
        record_to=arguments.record,
    )
    loop.run(settings, source_flags.page_starter(arguments))


def _with_configuration(arguments: argparse.Namespace) -> argparse.Namespace:
    """Parse the flags again with those of the --config file in front, so that the command line overrides the file."""
    from moodwave_edge.commands import configuration

    parser = configuration.FileParser(str(arguments.config), allow_abbrev=True)
    add_arguments(parser)
    typed_flags = arguments.argv[1:]  # the first word is "run"
    return parser.parse_args([*configuration.read_flags(arguments.config), *typed_flags])
