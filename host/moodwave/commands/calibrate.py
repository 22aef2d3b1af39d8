"""`moodwave calibrate`"""

import argparse
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np

from moodwave.calibration import checks, cues, outcome, protocols
from moodwave.calibration.screens import BrowserGuide, Guide, TerminalGuide
from moodwave.calibration.session import Session
from moodwave.calibration.study_writer import StudyWriter
from moodwave.commands.browser import open_in_browser
from moodwave.commands.flags import whole_number
from moodwave.commands.train import score_lines
from moodwave.studies.ratings import TARGETS
from moodwave.studies.study import spelling_key
from moodwave_edge.commands.flags import number
from moodwave_edge.commands.source_flags import add_source_flags, source_options
from moodwave_edge.console import aligned, say
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.runtime.loop import take_chunks
from moodwave_edge.sources import open_source
from moodwave_edge.strings import tidy
from moodwave_edge.web.monitor import Monitor
from moodwave_edge.web.start import serve

_USUAL_BLOCKS, _USUAL_PICTURES = 8, 60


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
    (plan, files), folder, of_pictures = _plan(arguments), arguments.output, arguments.protocol == "pictures"
    source = open_source(arguments.source, source_options(arguments))
    writer, monitor = (
        StudyWriter(folder, source.channels, tidy(arguments.subject) or "me", of_events=of_pictures),
        Monitor(source),
    )
    with ExitStack() as stack:
        guide: Guide = TerminalGuide()
        if not arguments.terminal:
            guide = browser = BrowserGuide(files, folder / outcome.REPORT)
            open_in_browser(serve(arguments.web, lambda: monitor.frame() | browser.frame(), stack, browser.routes))
            stack.enter_context(browser.showing_errors())
        session = Session(source, stack.enter_context(closing(take_chunks(source, None))), guide, monitor)
        try:
            checks.check_contact(session)
            eyes = None if arguments.no_eyes_test else checks.check_eyes(session)
            (protocols.record_pictures if of_pictures else protocols.record_blocks)(session, writer, plan)
        except KeyboardInterrupt:
            say(f"\nStopped. Every finished block is in {folder}, and the same command adds to it.")
            raise

        model = outcome.train_on(session, folder, arguments.target)
        steps = outcome.next_steps(model, folder, eyes)
        places = {"model": str(folder / outcome.MODEL), "report": str(folder / outcome.REPORT), "next": " ".join(steps)}
        print(aligned(score_lines(model) | places), flush=True)
        if not arguments.terminal:
            outcome.offer(session, model, folder, steps)


def _plan(arguments: argparse.Namespace) -> tuple[protocols.Plan, list[Path]]:
    of_pictures, asks_ratings = arguments.protocol == "pictures", bool(arguments.ratings or arguments.target)
    if arguments.terminal and (arguments.cues or of_pictures):
        raise MoodwaveError("Pictures, sounds and videos need the browser. Leave out --terminal.")
    if of_pictures and (asks_ratings or not arguments.cues):
        raise MoodwaveError(
            "--protocol pictures takes no ratings, and needs --cues with a folder of pictures for each label."
        )
    labels = [tidy(label) for label in arguments.labels.split(",") if tidy(label)]
    found = cues.find_cues(arguments.cues, labels, only_pictures=of_pictures) if arguments.cues else {}
    labels = labels or (list(found) if arguments.cues else ["calm", "tense"])
    if not 2 <= len(set(map(spelling_key, labels))) == len(labels) <= 32:
        raise MoodwaveError("Name 2 to 32 different states, such as --labels calm,tense.")
    generator = np.random.default_rng(arguments.seed)
    rounds = arguments.blocks or (_USUAL_PICTURES if of_pictures else _USUAL_BLOCKS)
    order = cues.balanced_order(labels, rounds, generator)
    turns = {label: cues.in_turn(found.get(label, []), generator) for label in labels}
    plan = protocols.Plan(order, turns, arguments.block_seconds, asks_ratings)
    return plan, [file for own in found.values() for file in own]
