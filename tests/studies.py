"""Simulated signals and studies."""

import numpy as np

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
