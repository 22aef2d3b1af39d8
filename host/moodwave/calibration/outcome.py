"""After recording: train a model, say how good it is and what to do next, and install it if the wearer wants."""

import shlex
from pathlib import Path
from typing import NamedTuple

from moodwave.calibration.checks import EyesTest
from moodwave.calibration.screens import Screen
from moodwave.calibration.session import Session
from moodwave.recipes.catalogue import RECIPES
from moodwave.report.training import training_page
from moodwave.scoring.folds import CrossValidation
from moodwave.scoring.groups import default_hold_out
from moodwave.studies import read_study
from moodwave.studies.study import Study
from moodwave.training.training import train_study
from moodwave.workers import Workers
from moodwave_edge.atomic import write_atomically
from moodwave_edge.formats.options import ReadOptions
from moodwave_edge.model import store
from moodwave_edge.model.file import save_model
from moodwave_edge.model.model import Model
from moodwave_edge.runtime.predictor import Predictor

MODEL_FILE = "model.mwm"
REPORT_FILE = "report.html"
_MIN_SESSIONS_TO_HOLD_OUT = 5  # fewer give an interval too wide to say anything
_MIN_COVERAGE = 0.75
_INSTALL = "Install it and watch"
_FINISH = "Finish"


class Outcome(NamedTuple):
    model: Model
    model_path: Path
    report_path: Path
    next_steps: list[str]
    """Advice for the wearer, in whole sentences."""


def train(session: Session, folder: Path, target: str | None, eyes_test: EyesTest | None) -> Outcome:
    """Train on the study in `folder`, and save the model and its report there."""
    session.guide.show(Screen("Training", ["You can relax now. This takes a few seconds."], chimes=True))
    model = session.wait_for(lambda: _train_and_save(folder, target))
    model_path = folder / MODEL_FILE
    return Outcome(model, model_path, folder / REPORT_FILE, _next_steps(model, model_path, eyes_test))


def _train_and_save(folder: Path, target: str | None) -> Model:
    study = read_study(folder, target=target)
    hold_out = _choose_hold_out(study)
    with Workers(1) as workers:
        training = train_study(study, RECIPES["auto"], ReadOptions(), CrossValidation(hold_out), workers)
    save_model(training.model, folder / MODEL_FILE)

    equivalent_command = ["moodwave", "train", str(folder), "--hold-out", hold_out]
    if target:
        equivalent_command += ["--target", target]
    write_atomically(folder / REPORT_FILE, training_page(training, None, shlex.join(equivalent_command)))
    return training.model


def _choose_hold_out(study: Study) -> str:
    hold_out = default_hold_out(study.trials)
    sessions = {trial.session for trial in study.trials}
    if hold_out == "trial" and len(sessions) >= _MIN_SESSIONS_TO_HOLD_OUT:
        return "session"
    return hold_out


def _next_steps(model: Model, model_path: Path, eyes_test: EyesTest | None) -> list[str]:
    add_a_session = "Run the same command again to add a session."
    if model.score["better_than_chance"]:
        deploy_command = shlex.join(["moodwave", "deploy", str(model_path), "USER@HOST"])
        steps = [f"Put it on a device: {deploy_command}"]
        if model.score["hold_out"] == "trial":
            steps.append(f"This score is within one session, and another day's will be lower. {add_a_session}")
        return steps

    failed_eyes_test = eyes_test is not None and not eyes_test.has_passed
    if model.score["coverage"] < _MIN_COVERAGE or failed_eyes_test:
        return [f"Fix the electrodes: the signal was noisy, or showed no clear EEG. {add_a_session}"]
    return [f"Record more, or choose states that differ more, such as rest and hard arithmetic. {add_a_session}"]


def show_verdict(session: Session, outcome: Outcome) -> None:
    """Show the score on the page, where the wearer can install the model and watch its readings at once."""
    score = outcome.model.score
    if outcome.model.follows_markers:
        choices = [_FINISH]  # with no more pictures, there would be no readings to watch
    elif score["better_than_chance"]:
        choices = [_INSTALL, _FINISH]
    else:
        choices = [_FINISH, _INSTALL]

    lines = [f"It had {score['summary']}.", *score["warnings"], *outcome.next_steps]
    if session.ask(Screen(score["verdict"], lines, choices, has_a_report=True)) == _INSTALL:
        _install_and_watch(session, outcome.model_path)
    session.guide.show(Screen("Finished", outcome.next_steps))


def _install_and_watch(session: Session, model_path: Path) -> None:
    session.guide.show(Screen("Installing"))
    session.wait_for(lambda: store.install(model_path.read_bytes(), MODEL_FILE, store.home()))
    installed = store.current(store.home())
    assert installed is not None
    session.predictor = Predictor(installed.model, session.source, {}, installed.classifier, session.now_s)
    lines = ["From now on, moodwave-edge run uses it on this machine."]
    session.ask(Screen("Installed", lines, [_FINISH], has_a_report=True))
