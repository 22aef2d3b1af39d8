"""What is held out together: blocks of trials, sessions or subjects."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from moodwave.studies.study import Trial
from moodwave_edge.errors import MoodwaveError

HOLD_OUTS = ("trial", "session", "subject")
"""From the finest to the coarsest."""
MAX_LABELS = 32  # as in csrc/constants.h
_GIVES_AWAY_FROM = 0.5  # of the way from chance to perfect
_WHAT_TO_RECORD = {
    "trial": "Record at least 2 separate trials of each label, in mixed order; 6 or more give a useful score.",
    "session": "Record each label in at least 2 sessions, named in the `session` column, or use --hold-out trial.",
    "subject": "Record each label from at least 2 people, named in the `subject` column, or use --hold-out trial.",
}

Group = list[int]
"""The indices of trials that are held out together."""


def groups_of(trials: Sequence[Trial], hold_out: str) -> list[Group]:
    """With `trial`, the trials of a block stay together."""
    by_key: dict[object, Group] = defaultdict(list)
    for index, trial in enumerate(trials):
        keys = {
            "trial": index if trial.block is None else ("block", trial.block),
            "session": (trial.subject, trial.session),
            "subject": trial.subject,
        }
        by_key[keys[hold_out]].append(index)
    return list(by_key.values())


def labels_in(trials: Sequence[Trial], indices: Iterable[int]) -> set[str]:
    return {trials[index].label for index in indices}


def default_hold_out(trials: Sequence[Trial], *, per_subject: bool = False) -> str:
    """Subjects if there are several; else sessions, if they give the label away; else trials."""
    if not per_subject and len({trial.subject for trial in trials}) > 1:
        return "subject"
    return "session" if gives_label_away(trials, "session") else "trial"


def gives_label_away(trials: Sequence[Trial], unit: str) -> bool:
    """Whether a trial's label can mostly be told from its session or subject alone, as when each has only one.

    Each trial is guessed from the others in its unit. Every label counts equally, as in the balanced accuracy.
    """
    totals = Counter(trial.label for trial in trials)
    groups = [group for group in groups_of(trials, unit) if len(group) > 1]
    if len(totals) < 2 or not groups:
        return False
    guessed_right = 0.0
    for group in groups:
        counts = Counter(trials[index].label for index in group)
        for label, count in counts.items():
            own_share = (count - 1) / totals[label]
            rival_share = max((counts[other] / totals[other] for other in counts if other != label), default=0)
            if own_share > rival_share:
                guessed_right += count / totals[label] / len(totals)
    chance = 1 / len(totals)
    return guessed_right >= chance + _GIVES_AWAY_FROM * (1 - chance)


def leaking_unit(trials: Sequence[Trial], hold_out: str, *, per_subject: bool = False) -> str | None:
    """The coarsest unit that gives the label away, among those that this hold-out splits."""
    coarser = HOLD_OUTS[HOLD_OUTS.index(hold_out) + 1 :]
    units = [unit for unit in reversed(coarser) if not (per_subject and unit == "subject")]
    return next((unit for unit in units if gives_label_away(trials, unit)), None)


def scarce_label(trials: Sequence[Trial], hold_out: str) -> str | None:
    """A label that has only one group, which cannot be both trained on and held out."""
    group_counts = Counter(label for group in groups_of(trials, hold_out) for label in labels_in(trials, group))
    return min((label for label, count in group_counts.items() if count < 2), default=None)


def check_study(trials: Sequence[Trial], hold_out: str) -> None:
    """Refuses a study that lacks the trials, sessions or subjects to hold out.

    Too few blocks, or too few sessions of one label each, are no refusal. Such a study gives a model with no score.
    """
    if hold_out == "session" and gives_label_away(trials, "session"):
        hold_out = "trial"
    check_hold_out([replace(trial, block=None) for trial in trials], hold_out)


def check_hold_out(trials: Sequence[Trial], hold_out: str) -> None:
    """Refuses a study in which holding out one group would leave training without some label."""
    if hold_out not in HOLD_OUTS:
        raise MoodwaveError(f"Cannot hold out {hold_out!r}. Choose from {', '.join(HOLD_OUTS)}.")
    labels = sorted({trial.label for trial in trials})
    if len(labels) < 2:
        raise MoodwaveError(f"Every trial is labelled {labels[0]!r}. Record trials of a second state to tell it from.")
    if len(labels) > MAX_LABELS:
        raise MoodwaveError(f"The study has {len(labels)} labels, and a model holds {MAX_LABELS}. Group them.")
    if label := scarce_label(trials, hold_out):
        trial_count = sum(trial.label == label for trial in trials)
        scarce = "trial" if trial_count < 2 else hold_out
        raise MoodwaveError(
            f"This study cannot be scored honestly: {label!r} has only one usable {scarce}, which cannot be both "
            f"trained on and held out. {_WHAT_TO_RECORD[scarce]}"
        )
