"""The verdict on a score, in plain words."""

from collections.abc import Sequence

from moodwave.scoring.folds import CrossValidation
from moodwave.scoring.groups import gives_label_away, groups_of
from moodwave.studies.study import Trial

SIGNIFICANCE = 0.05
_WEAK_BELOW = 0.4  # of the way from chance to perfect: 70% with two labels
_PROMISING_P = 0.15
_WHAT_IS_NEW = {"trial": "new trials", "session": "new sessions", "subject": "new people"}
_CANNOT_TELL = "This study cannot tell, so the model counts as no better than chance"
_MIX_THE_LABELS = {
    "session": "Record every label within each session, in mixed order",
    "subject": "Record every label from each person, in mixed order",
}


def of_score(score: float, chance: float, p_value: float, is_better: bool, cv: CrossValidation) -> str:
    is_strong = (score - chance) / (1 - chance) >= _WEAK_BELOW
    if is_better:
        return f"Better than chance on {_WHAT_IS_NEW[cv.hold_out]}" + ("." if is_strong else ", but weak.")
    if is_strong or p_value < _PROMISING_P:
        return (
            f"So far no better than chance: luck could do this with so few. Record more {cv.hold_out}s of each label."
        )
    return f"This model is no better than chance on {_WHAT_IS_NEW[cv.hold_out]}. Do not rely on its labels."


def leaking(unit: str, cv: CrossValidation) -> str:
    """For a hold-out that splits sessions or subjects which give the label away."""
    return (
        f"{_CANNOT_TELL}: each {unit} has mostly one label, so with {cv.hold_out}s held out, this score may only show "
        f"that it recognises the {unit}. Use --hold-out {unit}. {_MIX_THE_LABELS[unit]}."
    )


def too_small(trials: Sequence[Trial], cv: CrossValidation) -> str:
    """For a study in which even a perfect score could be luck."""
    for unit in ("subject", "session"):
        if gives_label_away(trials, unit):
            count = len(groups_of(trials, unit))
            return (
                f"{_CANNOT_TELL}: each {unit} has mostly one label, and {count} {unit}s are too few to score. "
                f"{_MIX_THE_LABELS[unit]}; or record 6 or more {unit}s of each label."
            )
    block_count = len(groups_of(trials, "trial"))
    if block_count < len(trials):
        return (
            f"{_CANNOT_TELL}: neighbouring trials of one label count as one, which leaves {block_count}, too few to "
            "score. Record more trials, and change the label after each."
        )
    return f"{_CANNOT_TELL}: {len(trials)} trials are too few to score. Record more {cv.hold_out}s of each label."
