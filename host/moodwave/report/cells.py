"""A comparison's figures as text, for its page and for the terminal."""

from moodwave.training.comparison import Row


def score_cells(row: Row) -> list[str]:
    """A variant's name, balanced accuracy, interval, p-value and coverage."""
    if not row["scored"]:
        return [row["name"], "-", "-", "-", f"{row['coverage']:.0%}"]
    low, high = row["interval"]
    return [
        row["name"],
        f"{row['balanced_accuracy']:.1%}",
        f"{low:.1%} to {high:.1%}",
        f"{row['p_value']:.2g}",
        f"{row['coverage']:.0%}",
    ]


def subject_cells(row: Row, subjects: list[str], absent: str) -> list[str]:
    scores = row["by_subject"] if row["scored"] else {}
    return [f"{scores[subject]:.0%}" if subject in scores else absent for subject in subjects]
