"""The two ways to record a sitting: blocks of a state, and pictures in quick succession."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from moodwave.calibration.checks import check_contact
from moodwave.calibration.screens import CROSS_S, PICTURE_S, Screen
from moodwave.calibration.session import Session
from moodwave.calibration.study_writer import StudyWriter
from moodwave.features.pipeline import design_pipeline, working_rate
from moodwave.recipes.settings import choose_recipe
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.signals.recording import Marker, Recording

SETTLING_S, REST_S = 2, 3
_MIN_GOOD_SHARE, _MAX_TRIES = 0.6, 6
_PICTURES_IN_A_RUN = 12
_TRIAL_S = PICTURE_S + CROSS_S - 0.3  # clear of the next picture's baseline, so that neighbours share no sample
_TAIL_S = 0.5  # samples come later than the page's answer
_SCALES = {"valence": "1 is very unpleasant, and 9 very pleasant.", "arousal": "1 is very calm, and 9 very excited."}
_SPOILT = {"gap": "samples or contact were lost", "artefact": "there was too much movement"}


@dataclass(frozen=True)
class Plan:
    order: Sequence[str]
    """The label of each block or picture."""
    cues: Mapping[str, Iterator[Path | None]]
    block_s: float
    asks_ratings: bool


def record_blocks(session: Session, writer: StudyWriter, plan: Plan) -> None:
    minutes = max(1, round(len(plan.order) * (plan.block_s + SETTLING_S + REST_S) / 60))
    lines = [
        f"{len(plan.order)} blocks of {plan.block_s:g} seconds, about {minutes} min in all. Each is saved as it ends.",
        "Bring on each state in your mind alone. Keep your eyes, jaw and posture the same in all of them.",
    ]
    session.ask(Screen("Ready to record", lines, ["Start"]))
    for number, label in enumerate(plan.order, 1):
        step = f"Block {number} of {len(plan.order)}"
        for tries in range(1, _MAX_TRIES + 1):
            session.hold(Screen("A break", ["Blink and move now, if you need to."], step=step, is_a_cue=True), REST_S)
            cue = Screen(
                label,
                ["Feel this until the bar is full."],
                step=step,
                is_a_cue=True,
                chimes=True,
                media=next(plan.cues[label]),
            )
            recording = session.hold(cue, plan.block_s, SETTLING_S)
            if not (fault := _fault_of(recording)):
                break
            _recover(session, fault, tries)
        writer.add(recording, [{"label": label, **(_ratings(session, step) if plan.asks_ratings else {})}])


def record_pictures(session: Session, writer: StudyWriter, plan: Plan) -> None:
    line = f"{len(plan.order)} pictures, each for a second, in short runs. Look at the cross, and blink between runs."
    runs = [plan.order[at : at + _PICTURES_IN_A_RUN] for at in range(0, len(plan.order), _PICTURES_IN_A_RUN)]
    for number, labels in enumerate(runs, 1):
        for tries in range(1, _MAX_TRIES + 1):
            session.ask(Screen(f"Run {number} of {len(runs)}", [line], ["Start"]))
            pictures = [picture for label in labels if (picture := next(plan.cues[label]))]
            session.start_take()
            onsets = session.ask(Screen("", is_a_cue=True, pictures=pictures))
            session.wait(_TAIL_S)
            recording = session.end_take()
            times_s = [-1 if onset is None else session.time_in_take(onset) for onset in onsets]
            markers = [
                Marker(round(t, 4), label)
                for t, label in zip(times_s, labels, strict=True)
                if 0 < t < recording.duration_s - _TRIAL_S
            ]
            fault = _fault_of(recording) if len(markers) > len(labels) / 2 else "the pictures could not be shown"
            if not fault:
                break
            _recover(session, fault, tries)
        trials = [{"label": label, "start": t, "end": round(t + _TRIAL_S, 4), "event": "yes"} for t, label in markers]
        writer.add(replace(recording, markers=tuple(markers)), trials)


def _fault_of(recording: Recording) -> str | None:
    """By the gate that training will use."""
    recipe = choose_recipe("auto", timing="sliding")
    pipeline = design_pipeline(recipe, recording.channels, working_rate(recipe, recording.rate_hz, "The headset"))
    qualities = [window.quality for window in pipeline.stream(recording.rate_hz).run(recording.samples_uv)] or ["gap"]
    if qualities.count("good") >= _MIN_GOOD_SHARE * len(qualities):
        return None
    commonest = max(sorted(set(qualities) - {"good"}), key=qualities.count)
    return _SPOILT.get(commonest, f"the signal was {commonest}")


def _recover(session: Session, fault: str, tries: int) -> None:
    if tries == _MAX_TRIES:
        raise MoodwaveError(
            f"That was spoilt {tries} times, because {fault}. What was recorded is kept. Refit the headset, or leave "
            "the noisy electrode out with --channels."
        )
    session.hold(Screen("We will do that one again", [f"It was spoilt, because {fault}."], chimes=True), REST_S)
    if tries % 2 == 0:
        check_contact(session)


def _ratings(session: Session, step: str) -> dict[str, str]:
    return {
        name: session.ask(
            Screen(
                f"Rate your {name}",
                [scale],
                list("123456789"),
                step,
                is_a_scale=True,
                is_a_cue=True,
                chimes=name == "valence",
            )
        )
        for name, scale in _SCALES.items()
    }
