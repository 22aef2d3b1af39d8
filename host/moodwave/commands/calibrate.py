"""`moodwave calibrate`"""

import argparse
from pathlib import Path

from moodwave.calibration.options import CalibrationOptions
from moodwave.calibration.outcome import Outcome
from moodwave.calibration.plan import make_plan
from moodwave.calibration.run import calibrate
from moodwave.commands.browser import open_in_browser
from moodwave.commands.flags import whole_number
from moodwave.commands.train import score_lines
from moodwave.studies.ratings import TARGETS
from moodwave_edge.commands.flags import number
from moodwave_edge.commands.source_flags import add_source_flags, source_options
from moodwave_edge.console import aligned
from moodwave_edge.sources import open_source
from moodwave_edge.strings import tidy


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="STUDY", help="a folder, new or to add to")
    parser.add_argument("--labels", default="", metavar="A,B", help="the states (default: calm,tense, or the --cues)")
    parser.add_argument(
        "--cues", type=Path, metavar="DIR", help="a folder of pictures, sounds or videos for each label"
    )
    parser.add_argument("--protocol", choices=("blocks", "pictures"), default="blocks")
    parser.add_argument(
        "--blocks", type=whole_number(2, 1000), metavar="N", help="of each label (default: 8, or 60 pictures)"
    )
    parser.add_argument("--block-seconds", type=number(4, 600), default=20, metavar="S", help="default: 20")
    parser.add_argument("--ratings", action="store_true", help="ask for valence and arousal after each block")
    parser.add_argument("--target", choices=TARGETS, help="train on those ratings, and not on the labels")
    parser.add_argument("--subject", default="me", metavar="NAME", help="who wears it (default: me)")
    parser.add_argument("--no-eyes-test", action="store_true", help="skip the test with eyes open and closed")
    parser.add_argument("--terminal", action="store_true", help="guide here, and not in the browser")
    parser.add_argument("--web", default="0", metavar="[ADDRESS:]PORT", help="default: a free port of this machine")
    parser.add_argument(
        "--seed", type=whole_number(0, 2**32 - 1), metavar="N", help="of the order (default: a new one)"
    )
    add_source_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    options = _calibration_options(arguments)
    plan = make_plan(options)
    source = open_source(arguments.source, source_options(arguments))
    calibrate(source, plan, options, on_url=open_in_browser, on_outcome=_print_outcome)


def _calibration_options(arguments: argparse.Namespace) -> CalibrationOptions:
    labels = [tidy(label) for label in arguments.labels.split(",")]
    return CalibrationOptions(
        folder=arguments.output,
        subject=tidy(arguments.subject) or "me",
        labels=[label for label in labels if label],
        cue_folder=arguments.cues,
        uses_pictures=arguments.protocol == "pictures",
        rounds=arguments.blocks,
        block_s=arguments.block_seconds,
        asks_ratings=bool(arguments.ratings or arguments.target),
        target=arguments.target,
        tests_eyes=not arguments.no_eyes_test,
        in_terminal=arguments.terminal,
        web_address=arguments.web,
        seed=arguments.seed,
    )


def _print_outcome(outcome: Outcome) -> None:
    lines = score_lines(outcome.model)
    lines["model"] = str(outcome.model_path)
    lines["report"] = str(outcome.report_path)
    lines["next"] = " ".join(outcome.next_steps)
    print(aligned(lines), flush=True)
