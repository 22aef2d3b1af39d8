"""Simulated signals and studies."""

import numpy as np

from moodwave.classifiers.training_set import TrainingSet
from moodwave.features.builder import Feature
from moodwave.features.extraction import extract_study, study_pipeline
from moodwave.recipes.catalogue import RECIPES
from moodwave.recipes.resolve import resolve_for_study
from moodwave.recipes.settings import choose_recipe
from moodwave.studies import read_study
from moodwave.studies.inventory import take_inventory
from moodwave.workers import Workers
from moodwave_edge.formats.options import ReadOptions

RHYTHMS_HZ = {"calm": 10, "tense": 22, "drowsy": 5}


def pink_noise(generator, samples, channels=1, rms_uv=15):
    white = np.fft.rfft(generator.standard_normal((samples, channels)), axis=0)
    noise = np.fft.irfft(white / np.sqrt(np.arange(1, len(white) + 1))[:, np.newaxis], samples, axis=0)
    return noise * rms_uv / noise.std(axis=0)


def eeg(label="calm", seconds=8, rate_hz=512, channels=1, seed=0, effect_uv=20):
    generator, samples = np.random.default_rng(seed), round(seconds * rate_hz)
    rhythm = effect_uv * np.sin(2 * np.pi * RHYTHMS_HZ[label] * np.arange(samples) / rate_hz)
    return pink_noise(generator, samples, channels, generator.uniform(12, 18)) + rhythm[:, np.newaxis]


def write_csv(path, samples_uv, rate_hz, channels=("Fp1",)):
    table = np.column_stack([np.arange(len(samples_uv)) / rate_hz, samples_uv])
    np.savetxt(path, table, "%.6f", ",", header=",".join(["time", *channels]), comments="")
    return path


def write_study(
    folder, labels=("calm", "tense"), repeats=6, subjects=1, rate_hz=128, channels=("Fp1",), seed=0, **signal
):
    folder.mkdir(exist_ok=True)
    rows = ["file,label,subject,session"]
    for number, (subject, repeat, index) in enumerate(np.ndindex(subjects, repeats, len(labels))):
        samples_uv = eeg(labels[index], rate_hz=rate_hz, channels=len(channels), seed=(seed, number), **signal)
        write_csv(folder / f"{number}.csv", samples_uv, rate_hz, channels)
        rows.append(f"{number}.csv,{labels[index]},s{subject},{repeat % 3}")
    (folder / "study.csv").write_text("\n".join(rows) + "\n")
    return folder


def write_marked(path, codes, effect_uv=10, channels=("Fp1",), seed=0):
    """At 250 Hz, with a marker every second. Code 2 is followed by a peak at 100 ms and a burst of 22 Hz."""
    samples_uv = pink_noise(np.random.default_rng(seed), 250 * (len(codes) + 4), len(channels), 10)
    t, markers = np.arange(250) / 250, np.zeros(len(samples_uv))
    response = effect_uv * (3 * np.exp(-(((t - 0.1) / 0.02) ** 2)) + np.sin(2 * np.pi * 22 * t))
    for second, code in enumerate(codes, 1):
        markers[250 * second] = code
        samples_uv[250 * second :][:250] += response[:, np.newaxis] * (code == 2)
    return write_csv(path, np.column_stack([samples_uv, markers]), 250, (*channels, "marker"))


def features_of(study, recipe, channels=()):
    inventory = take_inventory(read_study(study), ReadOptions(channels), Workers(1))
    return extract_study(
        inventory, [study_pipeline(resolve_for_study(RECIPES[recipe], inventory), inventory)], Workers(1)
    )[0]


def training_set_of(rows, classes, classifier, **settings):
    """Each row is a trial of its own."""
    trials, features = np.arange(len(rows)), (Feature(0, 0, 0, 0, "x", (0,)),) * rows.shape[1]
    return TrainingSet(
        rows, classes, trials, trials, features, choose_recipe("fawt", classifier=classifier, **settings)
    )
