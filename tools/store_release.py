"""Makes the files of tests/stored/ that stand for a release. Every signal in them is simulated.

Run it with the Python in which that release is installed, from the top of this checkout:

    RELEASE/bin/python -m tools.store_release tests/stored/v1

It uses only the commands and the public Python interface, so that it runs on any release.
"""

import gzip
import io
import json
import os
import pickle
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import joblib
import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

import moodwave
from tests.support import interface

RATE_HZ = 128
BANDS = "delta,theta,lowAlpha,highAlpha,lowBeta,highBeta,lowGamma,midGamma"
RECIPES = ("auto", "fawt", "bior", "multidomain", "erp", "entropy")


def command(*words: str, typed: str = "") -> str:
    done = subprocess.run([sys.executable, "-m", *words], input=typed, stdout=subprocess.PIPE, text=True, check=True)
    return done.stdout


def write_signal(path: Path, samples_uv: NDArray[np.float64]) -> None:
    rows = np.column_stack([np.arange(len(samples_uv)) / RATE_HZ, samples_uv])
    np.savetxt(path, rows, "%.6f", ",", header="time,Fp1,Fp2", comments="")


def simulated_uv(generator: np.random.Generator, seconds: float) -> NDArray[np.float64]:
    """Two channels whose power falls with frequency, as EEG's does."""
    steps_uv = generator.normal(0, 6, (round(seconds * RATE_HZ), 2))
    return np.asarray(lfilter([1], [1, -0.9], steps_uv, axis=0))


def store_study_and_recording(scratch: Path, generator: np.random.Generator) -> None:
    write_signal(scratch / "long.csv", simulated_uv(generator, 90))
    blocks = ["--blocks", "3", "--block-seconds", "4", "--seed", "1", "--no-eyes-test", "--terminal"]
    command("moodwave", "calibrate", "--source", f"file:{scratch}/long.csv", "--realtime", "-o", "study", *blocks)
    Path("study/report.html").unlink()

    samples_uv = simulated_uv(generator, 9.5)
    samples_uv[3 * RATE_HZ : 3 * RATE_HZ + 20, 1] = np.nan
    write_signal(scratch / "short.csv", samples_uv)
    source = ["--source", f"file:{scratch}/short.csv", "--markers", "stdin"]
    command("moodwave_edge", "record", "recording.bdf", *source, typed="face@1.5\nhouse@6\n")
    Path("readings.jsonl").write_text(command("moodwave", "predict", "study/model.mwm", "recording.bdf"))


def store_device(home: Path, scratch: Path) -> None:
    """A store of two models, the newer one compiled, and a service that runs it."""
    command("moodwave", "train", "study", "--recipe", "bior", "--set", "trees=3", "-o", f"{scratch}/earlier.mwm")
    command("moodwave_edge", "install", f"{scratch}/earlier.mwm", "--no-compile")
    command("moodwave_edge", "install", "study/model.mwm")
    command("moodwave_edge", "run", "--source", "file:recording.bdf")
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w") as archive:
        archive.add(home, ".")
    Path("store.tar.gz").write_bytes(gzip.compress(packed.getvalue(), mtime=0))

    settings = ["--source", "file:recording.bdf", "--channels", "A=Fp1,Fp2", "--map", "Fp1=A", "--unit", "uV"]
    settings += ["--out", "jsonl:out.jsonl", "--out", "csv:out.csv", "--record", "kept", "--web", "0"]
    command("moodwave_edge", "service", *settings, "--user", "daemon", "--unit-dir", str(scratch))
    Path("device.toml").write_bytes((home / "device.toml").read_bytes())
    unit = (scratch / "moodwave.service").read_text()
    Path("moodwave.service").write_text(unit.replace(sys.executable, "@PYTHON@").replace(str(home), "@STORE@"))


def store_pickles(generator: np.random.Generator) -> None:
    recording = moodwave.read_recording("recording.bdf")
    model = moodwave.load_model("study/model.mwm")
    powers = generator.integers(1000, 9000, (6, 8))
    np.savetxt("band-log.csv", powers, "%d", ",", header=BANDS, comments="")
    objects = {
        "recording": recording,
        "band_log": moodwave.read_recording("band-log.csv"),
        "model": model,
        "readings": moodwave.predict(model, recording),
        "functions": {name: getattr(moodwave, name) for name in moodwave.__all__},
    }
    Path("objects.pickle").write_bytes(pickle.dumps(objects))

    epochs = np.stack([simulated_uv(generator, 3).T for _ in range(2)]).round(1)
    extractors = {}
    for recipe in RECIPES:
        settings = {"window_s": 2} if recipe == "multidomain" else None
        extractors[recipe] = moodwave.FeatureExtractor(recipe, RATE_HZ, channels=["F3", "F4"], settings=settings)
    features = {recipe: extractor.fit_transform(epochs) for recipe, extractor in extractors.items()}
    names = {recipe: extractor.get_feature_names_out().tolist() for recipe, extractor in extractors.items()}
    joblib.dump(
        {"epochs": epochs, "extractors": extractors, "features": features, "names": names}, "extractors.joblib", 9
    )


def store_interface() -> None:
    keys = {}
    for name, words in interface.JSON_COMMANDS.items():
        keys[name] = interface.json_keys([json.loads(line) for line in command(*words).splitlines()])
    described = {"flags": interface.flags(), "python": interface.python_names(), "json": keys}
    Path("interface.json").write_text(json.dumps(described, indent=0) + "\n")


def main(folder: Path) -> None:
    folder.mkdir()
    os.chdir(folder)
    generator = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        os.environ |= {"MOODWAVE_HOME": str(scratch / "store"), "MOODWAVE_CACHE": "off"}
        store_study_and_recording(scratch, generator)
        store_device(scratch / "store", scratch)
        store_pickles(generator)
        store_interface()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
