"""The ways that a study can be laid out. A new one is a module, and a line in `_find`."""

from collections.abc import Mapping
from pathlib import Path

from moodwave.studies import deap, folders, seed, study_csv
from moodwave.studies.events import by_events
from moodwave.studies.study import Study
from moodwave_edge.errors import MoodwaveError, explain
from moodwave_edge.formats.options import ReadOptions


def is_study(path: Path) -> bool:
    return path.is_dir() or study_csv.is_study_csv(path)


def read_study(
    path: Path,
    options: ReadOptions | None = None,
    *,
    events: Mapping[str, str] | None = None,
    trial_s: float | None = None,
    target: str | None = None,
) -> Study:
    """Read a study's trials from a study.csv, a folder, or a recording with markers.

    `events` maps marker codes to labels, and makes a trial of each such marker, which lasts `trial_s` if that is given.
    `target` names the rating that labels the trials, such as `valence`.
    """
    options = options or ReadOptions()
    if events and not isinstance(events, Mapping):
        raise MoodwaveError('Pass events as a dict from each code to its label, such as {1: "house", 2: "face"}.')
    if trial_s is not None and not events:
        raise MoodwaveError("--trial-seconds is the time after each marker. Name the markers with --events CODE=LABEL.")
    try:
        study = _find(path, options, target, labelled=not events)
    except OSError as error:
        raise MoodwaveError(explain(error)) from error
    if target and study.format not in ("deap", "study.csv"):
        raise MoodwaveError(f"--target chooses among ratings, but {path} has labels of its own. Leave it out.")
    return by_events(study, events, trial_s, options) if events else study


def _find(path: Path, options: ReadOptions, target: str | None, *, labelled: bool) -> Study:
    """The study in the first layout that fits. `labelled` is False if markers will give the labels."""
    path.stat()  # a path that does not exist gets the system's own message
    study = (
        study_csv.find(path, options.encoding, target, labelled=labelled and not target)
        or deap.find(path, target)
        or seed.find(path)
        or (folders.by_label(path) if labelled else folders.unlabelled(path))
    )
    if study:
        return study
    if path.is_dir():
        raise MoodwaveError(
            f"{path} has no study.csv, and is not laid out as DEAP, SEED or a folder of recordings for each label. "
            "Write a study.csv with the columns `file` and `label`, and a row a trial."
        )
    raise MoodwaveError(
        f"{path} is not a study: it has no header with the columns `file` and `label`. Add one; or if it is a "
        "recording with markers, pass --events CODE=LABEL."
    )
