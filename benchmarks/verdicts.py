"""How often `train` is wrong about pure noise: a verdict of "better than chance", or an interval that misses chance.

Each trial is pink noise with a level and a slope of its own, so its windows resemble each other as real ones do.

    python -m benchmarks.verdicts [STUDIES]
"""

import os
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from moodwave import train
from tests.support.studies import write_marked

RATE_HZ, SECONDS = 128, 12


def trials(subjects: int, labels: int, repeats: int, folder: Path, seed: int) -> dict[str, Any]:
    generator, count, rows = np.random.default_rng(seed), RATE_HZ * SECONDS, ["file,subject,label"]
    for number, (subject, _, label) in enumerate(np.ndindex(subjects, repeats, labels)):
        shape = np.arange(1, count // 2 + 2) ** -generator.uniform(0.4, 0.6)
        noise = np.fft.irfft(np.fft.rfft(generator.standard_normal(count)) * shape)
        noise *= generator.uniform(15, 25) / noise.std()
        (folder / f"{number}.csv").write_text("\n".join(["Fp1", *map("{:.3f}".format, noise.tolist()), ""]))
        rows.append(f"{number}.csv,{subject},{label}")
    (folder / "study.csv").write_text("\n".join(rows))
    return {"rate_hz": RATE_HZ}


def markers(folder: Path, seed: int) -> dict[str, Any]:
    write_marked(folder / "a.csv", np.random.default_rng(seed).permutation([1, 2] * 60), effect_uv=0, seed=seed)
    return {"events": {"1": "one", "2": "two"}}


DESIGNS = {
    "1 person, 2 labels, 12 trials": partial(trials, 1, 2, 6),
    "1 person, 3 labels, 15 trials": partial(trials, 1, 3, 5),
    "16 people, 2 labels, 32 trials": partial(trials, 16, 2, 1),
    "1 person, 2 labels, 120 markers": markers,
}


def score_noise(title: str, seed: int) -> tuple[bool, bool, bool]:
    with tempfile.TemporaryDirectory() as name, warnings.catch_warnings(action="ignore"):
        score = train(name, jobs=1, **DESIGNS[title](Path(name), seed)).score
    low, high = score["interval"]
    return score["better_than_chance"], score["p_value"] < 0.05, not low <= score["chance"] <= high


if __name__ == "__main__":
    os.environ["MOODWAVE_CACHE"] = "off"
    studies = int(sys.argv[1]) if sys.argv[1:] else 200
    print("| Noise study | Called better than chance | p below 0.05 | Interval misses chance |\n|---|---|---|---|")
    for title in DESIGNS:
        rates = np.mean(Parallel(-1)(delayed(score_noise)(title, seed) for seed in range(studies)), axis=0)
        print(f"| {title} |", *(f"{rate:.1%} |" for rate in rates), flush=True)
