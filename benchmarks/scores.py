"""Every recipe and classifier on the public studies, as the table in docs/scores.md.

python -m benchmarks.scores FOLDER
"""

import sys
from itertools import product
from pathlib import Path

from moodwave import train
from moodwave.classifiers import CLASSIFIERS
from moodwave.recipes import RECIPES

STUDIES = {  # the study's table, and its channels
    "horror, relax": ("insight-horror-relax/study.csv", None),
    "horror, relax; AF3 alone": ("insight-horror-relax/study.csv", ["AF3"]),
    "eyes open, closed": ("insight-horror-relax/study-eyes.csv", None),
    "rest, arithmetic": ("eegmat/study.csv", None),
}

if __name__ == "__main__":
    if len(sys.argv) != 2 or not sys.argv[1]:
        sys.exit("Name the folder that holds insight-horror-relax and eegmat: make scores STUDIES=FOLDER")
    print("| Study | Recipe | Classifier | Balanced accuracy | 95% interval | p | Coverage | Better than chance |")
    print("|---|---|---|---|---|---|---|---|")
    for (title, (table, channels)), recipe, classifier in product(STUDIES.items(), RECIPES, CLASSIFIERS):
        score = train(Path(sys.argv[1], table), recipe=recipe, classifier=classifier, channels=channels).score
        low, high = score["interval"]
        print(
            f"| {title} | `{recipe}` | `{classifier}` | {score['balanced_accuracy']:.1%} | {low:.1%} to {high:.1%} | "
            f"{score['p_value']:.2g} | {score['coverage']:.0%} | {'yes' if score['better_than_chance'] else 'no'} |",
            flush=True,
        )
