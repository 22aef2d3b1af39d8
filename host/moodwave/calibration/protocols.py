"""The two ways to record a session: blocks of a state, and pictures in quick succession."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from moodwave.calibration.checks import check_contact
from moodwave.calibration.plan import Plan
from moodwave.calibration.screens import CROSS_S, PICTURE_S, Screen
from moodwave.calibration.session import Session
from moodwave.calibration.study_writer import StudyWriter
from moodwave.features.pipeline import design_pipeline, working_rate
from moodwave.recipes.settings import choose_recipe
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.signals.recording import Marker, Recording

_SETTLING_S = 2
_REST_S = 3
_RATING_SCALES = {
    "valence": "1 is very unpleasant, and 9 very pleasant.",
    "arousal": "1 is very calm, and 9 very excited.",
}

_PICTURES_PER_RUN = 12
_TRIAL_S = PICTURE_S + CROSS_S - 0.3  # ends before the next picture's baseline, so that trials share no sample
_TAIL_S = 0.5  # the last picture's samples arrive later than the page's answer

_MIN_GOOD_SHARE = 0.6
_MAX_ATTEMPTS = 6
_FAULTS_BY_QUALITY = {
    "gap": "samples or contact were lost",
    "artefact": "there was too much movement",
    "not-eeg": "the signal was not EEG",
}


def record_blocks(session: Session, writer: StudyWriter, plan: Plan) -> None:
    """Record each block as a file of its own, which is one trial."""
    count = len(plan.order)
    minutes = max(1, round(count * (plan.block_s + _SETTLING_S + _REST_S) / 60))
    lines = [
        f"{count} blocks of {plan.block_s:g} seconds, about {minutes} min in all. Each is saved as it ends.",
        "Bring on each state in your mind alone. Keep your eyes, jaw and posture the same in all of them.",
    ]
    session.ask(Screen("Ready to record", lines, ["Start"]))
    for number, label in enumerate(plan.order, 1):
        step = f"Block {number} of {count}"
        recording = _record_block(session, plan, label, step)
        ratings = _ask_ratings(session, step) if plan.asks_ratings else {}
        writer.add(recording, [{"label": label, **ratings}])


def _record_block(session: Session, plan: Plan, label: str, step: str) -> Recording:
    """The block is repeated until its signal is usable."""
    failures = 0
    while True:
        rest = Screen("A break", ["Blink and move now, if you need to."], step=step, is_a_cue=True)
        session.show_timed(rest, _REST_S)
        media = next(plan.cues[label])
        cue = Screen(label, ["Feel this until the bar is full."], step=step, is_a_cue=True, chimes=True, media=media)
        recording = session.show_timed(cue, plan.block_s, _SETTLING_S)
        fault = _find_fault(recording)
        if not fault:
            return recording
        failures += 1
        _prepare_to_repeat(session, fault, failures)


def _ask_ratings(session: Session, step: str) -> dict[str, str]:
    ratings: dict[str, str] = {}
    for name, scale in _RATING_SCALES.items():
        is_first = not ratings
        screen = Screen(
            f"Rate your {name}", [scale], list("123456789"), step, is_a_scale=True, is_a_cue=True, chimes=is_first
        )
        ratings[name] = session.ask(screen)
    return ratings


def record_pictures(session: Session, writer: StudyWriter, plan: Plan) -> None:
    """Record each run of pictures as a file of its own, in which every picture is a trial."""
    count = len(plan.order)
    instruction = f"{count} pictures, each for a second, in short runs. Look at the cross, and blink between runs."
    runs = [plan.order[start : start + _PICTURES_PER_RUN] for start in range(0, count, _PICTURES_PER_RUN)]
    for number, labels in enumerate(runs, 1):
        recording = _record_run(session, plan, labels, f"Run {number} of {len(runs)}", instruction)
        trials = [
            {"label": marker.code, "start": marker.t, "end": round(marker.t + _TRIAL_S, 4), "event": "yes"}
            for marker in recording.markers
        ]
        writer.add(recording, trials)


def _record_run(session: Session, plan: Plan, labels: Sequence[str], title: str, instruction: str) -> Recording:
    """The run is repeated until most of its pictures were shown on time and its signal is usable."""
    failures = 0
    while True:
        session.ask(Screen(title, [instruction], ["Start"]))
        recording = _show_pictures(session, plan, labels)
        most_were_shown = len(recording.markers) > len(labels) / 2
        fault = _find_fault(recording) if most_were_shown else "the pictures could not be shown"
        if not fault:
            return recording
        failures += 1
        _prepare_to_repeat(session, fault, failures)


def _show_pictures(session: Session, plan: Plan, labels: Sequence[str]) -> Recording:
    """Returns the signal, with a marker for each picture that was shown on time and has a whole trial after it."""
    cues = [next(plan.cues[label]) for label in labels]
    pictures = [cue for cue in cues if cue]
    session.start_recording()
    onsets = session.ask(Screen("", is_a_cue=True, pictures=pictures))
    session.wait(_TAIL_S)
    recording = session.stop_recording()

    markers = []
    for onset, label in zip(onsets, labels, strict=True):
        if onset is None:
            continue
        onset_s = session.time_in_recording(onset)
        if 0 < onset_s < recording.duration_s - _TRIAL_S:
            markers.append(Marker(round(onset_s, 4), label))
    return replace(recording, markers=tuple(markers))


def _find_fault(recording: Recording) -> str | None:
    """Why training's quality gate would reject too much of this recording, in words, or None if it would not."""
    recipe = choose_recipe("auto", timing="sliding")
    rate_hz = working_rate(recipe, recording.rate_hz, "The headset")
    pipeline = design_pipeline(recipe, recording.channels, rate_hz)
    windows = pipeline.stream(recording.rate_hz).run(recording.samples_uv)
    qualities = Counter(window.quality for window in windows)
    if not qualities:
        return _FAULTS_BY_QUALITY["gap"]
    if qualities["good"] >= _MIN_GOOD_SHARE * qualities.total():
        return None
    bad_qualities = sorted(qualities.keys() - {"good"})
    commonest = max(bad_qualities, key=lambda quality: qualities[quality])
    return _FAULTS_BY_QUALITY.get(commonest, f"the signal was {commonest}")


def _prepare_to_repeat(session: Session, fault: str, failures: int) -> None:
    """Tell the wearer what went wrong, and check the contact after every second failure. Gives up after too many."""
    if failures == _MAX_ATTEMPTS:
        raise MoodwaveError(
            f"That was spoilt {failures} times, because {fault}. What was recorded is kept. Refit the headset, or "
            "leave the noisy electrode out with --channels."
        )
    notice = Screen("We will do that one again", [f"It was spoilt, because {fault}."], chimes=True)
    session.show_timed(notice, _REST_S)
    if failures % 2 == 0:
        check_contact(session)
