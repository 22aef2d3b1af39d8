"""Every recipe on every public study that it suits, beside the usual libraries: the table in docs/scores.md.

python -m benchmarks.scores FOLDER
"""

import sys
import warnings
from pathlib import Path
from typing import Any

from benchmarks.peer_scores import PEERS, peer_score
from moodwave import train

STUDIES: dict[str, tuple[str, dict[str, str] | None]] = {
    "Horror, relax": ("insight-horror-relax/study.csv", None),
    "Eyes open, closed": ("insight-horror-relax/study-eyes.csv", None),
    "Rest, arithmetic": ("eegmat", None),
    "House, face": ("muse-n170", {"1": "house", "2": "face"}),
    "Other, target": ("muse-p300", {"1": "other", "2": "target"}),
}
SLIDING, MARKERS, BOTH = (False,), (True,), (False, True)
ROWS: dict[str, tuple[tuple[bool, ...], dict[str, Any]]] = {
    "`auto`": (BOTH, {}),
    "`auto`, gate on": (BOTH, {"gate": True}),
    "`fawt`": (SLIDING, {"recipe": "fawt"}),
    "`bior`": (SLIDING, {"recipe": "bior"}),
    "`multidomain`, 10 s": (SLIDING, {"recipe": "multidomain", "settings": {"window_s": 10, "hop_s": 2}}),
    "`entropy`": (SLIDING, {"recipe": "entropy"}),
    "`entropy`, 0.8 s": (MARKERS, {"recipe": "entropy", "settings": {"window_s": 0.8}}),
    "`erp`": (MARKERS, {"recipe": "erp"}),
    "`erp`, later windows too": (
        MARKERS,
        {"recipe": "erp", "settings": {"peaks_ms": "80-120,140-200,200-280,280-500"}},
    ),
}


def cell(score: dict[str, Any]) -> str:
    figure, (low, high) = f"{100 * score['balanced_accuracy']:.1f}", score["interval"]
    kept = f", {score['coverage']:.0%} kept" * (score["coverage"] < 0.98)
    return f"{f'**{figure}**' if score['better_than_chance'] else figure} ({100 * low:.0f}-{100 * high:.0f}{kept})"


if __name__ == "__main__":
    if len(sys.argv) != 2 or not sys.argv[1]:
        sys.exit("Name the folder that holds the public studies: make scores STUDIES=FOLDER")
    warnings.simplefilter("ignore")
    studies = [(Path(sys.argv[1], table), events) for table, events in STUDIES.values()]
    print("| |", *(f"{title} |" for title in STUDIES), f"\n|{'---|' * (1 + len(STUDIES))}")
    for title, (suits, options) in ROWS.items():
        cells = [
            cell(train(path, events=events, **{"gate": False} | options).score) if bool(events) in suits else ""
            for path, events in studies
        ]
        print(f"| {title} |", *(f"{text} |" for text in cells), flush=True)
    for title, (follows_markers, _) in PEERS.items():
        cells = [
            f"{100 * peer_score(title, *study):.1f}" if bool(study[1]) == follows_markers else "" for study in studies
        ]
        print(f"| {title} |", *(f"{text} |" for text in cells), flush=True)
