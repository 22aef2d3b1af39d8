"""A calibration from start to end: check the signal, record, train, and show the result."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from typing import Any

from moodwave.calibration import checks, outcome, protocols
from moodwave.calibration.browser_guide import BrowserGuide
from moodwave.calibration.options import CalibrationOptions
from moodwave.calibration.plan import Plan
from moodwave.calibration.screens import Guide
from moodwave.calibration.session import Session
from moodwave.calibration.study_writer import StudyWriter
from moodwave.calibration.terminal_guide import TerminalGuide
from moodwave_edge.console import say
from moodwave_edge.runtime.loop import read_chunks
from moodwave_edge.signals.source import Source
from moodwave_edge.web.monitor import Monitor
from moodwave_edge.web.start import serve


def calibrate(
    source: Source,
    plan: Plan,
    options: CalibrationOptions,
    *,
    on_url: Callable[[str], None],
    on_outcome: Callable[[outcome.Outcome], None],
) -> None:
    """Add one session to the study, and train on all of its sessions.

    `on_url` is called once the page is served. `on_outcome` is called once the model is saved, which is before the
    wearer has finished with the page.
    """
    writer = StudyWriter(options.folder, source.channels, options.subject, is_event_related=options.uses_pictures)
    monitor = Monitor(source)
    with ExitStack() as stack:
        guide: Guide
        if options.in_terminal:
            guide = TerminalGuide()
        else:
            guide = BrowserGuide(plan.cue_files, options.folder / outcome.REPORT_FILE)
            on_url(_serve_page(guide, monitor, options.web_address, stack))
            stack.enter_context(guide.showing_errors())
        chunks = stack.enter_context(closing(read_chunks(source, None)))
        session = Session(source, chunks, guide, monitor)

        eyes_test = _check_and_record(session, writer, plan, options)
        result = outcome.train(session, options.folder, options.target, eyes_test)
        on_outcome(result)
        if not options.in_terminal:
            outcome.show_verdict(session, result)


def _serve_page(guide: BrowserGuide, monitor: Monitor, address: str, stack: ExitStack) -> str:
    """Serve the live page with the guide's screens on it, until the stack closes. Returns its URL."""

    def frame() -> dict[str, Any]:
        return monitor.frame() | guide.frame()

    return serve(address, frame, stack, guide.routes)


def _check_and_record(
    session: Session, writer: StudyWriter, plan: Plan, options: CalibrationOptions
) -> checks.EyesTest | None:
    """Returns the result of the eyes test, if there was one."""
    try:
        checks.check_contact(session)
        eyes_test = checks.check_eyes(session) if options.tests_eyes else None
        if options.uses_pictures:
            protocols.record_pictures(session, writer, plan)
        else:
            protocols.record_blocks(session, writer, plan)
    except KeyboardInterrupt:
        say(f"\nStopped. Every finished block is in {options.folder}, and the same command adds to it.")
        raise
    return eyes_test
