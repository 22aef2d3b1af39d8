"""After recording: train, say what the model is worth, and what to do next."""

import shlex
import threading
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import TypeVar

from moodwave.calibration.checks import EyesTest
from moodwave.calibration.screens import Screen
from moodwave.calibration.session import Session
from moodwave.recipes.catalogue import RECIPES
from moodwave.report.training import training_page
from moodwave.scoring.evaluation import CrossValidation
from moodwave.scoring.folds import default_hold_out
from moodwave.studies import read_study
from moodwave.training.training import train_study
from moodwave.workers import Workers
from moodwave_edge.atomic import write_atomically
from moodwave_edge.formats.options import ReadOptions
from moodwave_edge.model import store
from moodwave_edge.model.file import save_model
from moodwave_edge.model.model import Model
from moodwave_edge.runtime.predictor import Predictor

MODEL, REPORT = "model.mwm", "report.html"
_SESSIONS_TO_HOLD_OUT = 5  # fewer give an interval too wide to say anything
_MIN_COVERAGE = 0.75
Result = TypeVar("Result")


def train_on(session: Session, folder: Path, target: str | None) -> Model:
    def work() -> Model:
        study = read_study(folder, target=target)
        hold_out = default_hold_out(study.trials)
        if hold_out == "trial" and len({trial.session for trial in study.trials}) >= _SESSIONS_TO_HOLD_OUT:
            hold_out = "session"
        with Workers(1) as workers:
            training = train_study(study, RECIPES["auto"], ReadOptions(), CrossValidation(hold_out), workers)
        words = ["moodwave", "train", str(folder), "--hold-out", hold_out, *["--target", target or ""] * bool(target)]
        save_model(training.model, folder / MODEL)
        write_atomically(folder / REPORT, training_page(training, None, shlex.join(words)))
        return training.model

    session.guide.show(Screen("Training", ["You can relax now. This takes a few seconds."], chimes=True))
    return _meanwhile(session, work)


def next_steps(model: Model, folder: Path, eyes: EyesTest | None) -> list[str]:
    score, again = model.score, "Run the same command again to add a session"
    if score["better_than_chance"]:
        deploy = shlex.join(["moodwave", "deploy", str(folder / MODEL), "USER@HOST"])
        doubt = [f"This score is within one sitting, and another day's will be lower. {again}."] * (
            score["hold_out"] == "trial"
        )
        return [f"Put it on a device: {deploy}", *doubt]
    if score["coverage"] < _MIN_COVERAGE or (eyes and not eyes.has_passed):
        return [f"Fix the electrodes: the signal was noisy, or showed no clear EEG. {again}."]
    return [f"Record more, or choose states that differ more, such as rest and hard arithmetic. {again}."]


def offer(session: Session, model: Model, folder: Path, steps: list[str]) -> None:
    """In the browser, the model can be installed and watched at once."""
    lines, choices = (
        [f"It scored {model.score['summary']}.", *model.score["warnings"], *steps],
        ["Install it and watch", "Finish"],
    )
    choices = choices if model.score["better_than_chance"] else choices[::-1]
    if (
        session.ask(
            Screen(model.score["verdict"], lines, ["Finish"] if model.follows_markers else choices, has_a_report=True)
        )
        != "Finish"
    ):
        session.guide.show(Screen("Installing"))
        _meanwhile(session, lambda: store.install((folder / MODEL).read_bytes(), MODEL, store.home()))
        installed = store.current(store.home())
        assert installed is not None
        session.predictor = Predictor(installed.model, session.source, {}, installed.classifier, session.now_s)
        session.ask(
            Screen(
                "Installed", ["From now on, moodwave-edge run uses it on this machine."], ["Finish"], has_a_report=True
            )
        )
    session.guide.show(Screen("Finished", steps))


def _meanwhile(session: Session, work: Callable[[], Result]) -> Result:
    """In a thread that does not keep the program from ending."""
    future: Future[Result] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    session.wait_until(future.done)
    return future.result()
