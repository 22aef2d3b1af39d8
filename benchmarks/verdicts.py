"""How often `train` is wrong about pure noise, and how often it finds a planted effect.

python -m benchmarks.verdicts [STUDIES]
"""

import os
import sys
import tempfile
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from joblib import Parallel, delayed

from moodwave import train
from tests.support import layouts


class Layout(NamedTuple):
    write: Callable[..., dict[str, Any]]
    effect_uv: float = 0
    """The size of the planted effect. 0 is for a layout that could not show any."""
    classifier: str = "lda"


LAYOUTS = {
    "1 person, 2 labels, 12 trials": Layout(layouts.separate_trials, 10),
    "1 person, 3 labels, 15 trials": Layout(partial(layouts.separate_trials, labels=3, repeats=5), 7),
    "16 people, 2 labels, 32 trials": Layout(partial(layouts.separate_trials, subjects=16, repeats=1), 4),
    "1 person, 2 labels, 120 markers": Layout(layouts.markers, 1.5),
    "1 person, 12 trials, `knn`": Layout(layouts.separate_trials, 14, "knn"),
    "4 sessions of one label each": Layout(layouts.sessions_of_one_label),
    "12 sessions of one label each": Layout(partial(layouts.sessions_of_one_label, sessions=12, trials=2), 4),
    "1 drifting file, A B B A in 24 rows": Layout(layouts.one_drifting_file),
    "1 drifting file, 12 blocks in 24 rows": Layout(
        partial(layouts.one_drifting_file, blocks="01" * 6, rows_in_a_block=2), 4
    ),
    "12 trials, each exported twice": Layout(layouts.exported_twice),
}


def judge(layout: Layout, effect_uv: float, seed: int) -> tuple[bool, bool, bool]:
    """Whether one study is called better than chance, has a p below 0.05, and has an interval that misses chance."""
    with tempfile.TemporaryDirectory() as name, warnings.catch_warnings(action="ignore"):
        options = layout.write(Path(name), seed, effect_uv)
        score = train(name, jobs=1, classifier=layout.classifier, **options).score
    low, high = score["interval"]
    return score["better_than_chance"], score["p_value"] < 0.05, not low - 1e-6 <= score["chance"] <= high + 1e-6


def print_rates(title: str, layout: Layout, effect_uv: float, studies: int) -> None:
    outcomes = Parallel(-1)(delayed(judge)(layout, effect_uv, seed) for seed in range(studies))
    print(f"| {title} |", *(f"{rate:.1%} |" for rate in np.mean(outcomes, axis=0)), flush=True)


if __name__ == "__main__":
    os.environ["MOODWAVE_CACHE"] = "off"
    studies = int(sys.argv[1]) if sys.argv[1:] else 200
    print("| Noise study | Called better than chance | p below 0.05 | Interval misses chance |\n|---|---|---|---|")
    for title, layout in LAYOUTS.items():
        print_rates(title, layout, 0, studies)
    print("\n| Planted effect | Called better than chance | p below 0.05 | Interval misses chance |\n|---|---|---|---|")
    for title, layout in LAYOUTS.items():
        if layout.effect_uv:
            print_rates(title, layout, layout.effect_uv, studies // 2)
