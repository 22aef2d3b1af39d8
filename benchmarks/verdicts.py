"""How often `train` is wrong about pure noise: a verdict of "better than chance", or an interval that misses chance.

Each trial is pink noise with a level and a slope of its own, so its windows resemble each other as real ones do.

    python -m benchmarks.verdicts [STUDIES]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

from moodwave import train

RATE_HZ, SECONDS = 128, 12
DESIGNS = {  # subjects, labels, trials of each label by each subject
    "1 person, 2 labels, 12 trials": (1, 2, 6),
    "1 person, 3 labels, 15 trials": (1, 3, 5),
    "1 person, 2 labels, 40 trials": (1, 2, 20),
    "16 people, 2 labels, 32 trials": (16, 2, 1),
}


def score_noise(design: tuple[int, int, int], seed: int) -> tuple[bool, bool, bool]:
    generator, count = np.random.default_rng(seed), RATE_HZ * SECONDS
    with tempfile.TemporaryDirectory() as name:
        rows = ["file,subject,label"]
        for number, (subject, label, _) in enumerate(np.ndindex(design)):
            shape = np.arange(1, count // 2 + 2) ** -generator.uniform(0.4, 0.6)
            noise = np.fft.irfft(np.fft.rfft(generator.standard_normal(count)) * shape)
            noise *= generator.uniform(15, 25) / noise.std()
            np.savetxt(Path(name, f"{number}.csv"), noise, "%.3f", header="Fp1", comments="")
            rows.append(f"{number}.csv,{subject},{label}")
        Path(name, "study.csv").write_text("\n".join(rows))
        score = train(name, classifier="svm-rbf", rate_hz=RATE_HZ, jobs=1).score
    low, high = score["interval"]
    return score["better_than_chance"], score["p_value"] < 0.05, not low <= score["chance"] <= high


if __name__ == "__main__":
    studies = int(sys.argv[1]) if sys.argv[1:] else 300
    print("| Noise study | Called better than chance | p below 0.05 | Interval misses chance |\n|---|---|---|---|")
    for title, design in DESIGNS.items():
        rates = np.mean(Parallel(-1)(delayed(score_noise)(design, seed) for seed in range(studies)), axis=0)
        print(f"| {title} |", *(f"{rate:.1%} |" for rate in rates), flush=True)
