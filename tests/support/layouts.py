"""Studies of simulated EEG in the layouts that can fool a score. With no `effect`, their labels mean nothing.

Each writes a study into a folder, and returns the arguments that `train` needs for it.
"""

import numpy as np

from tests.support.studies import pink_noise, write_marked

RATE_HZ = 128
SECONDS = 12


def _noise(generator, slope, rms_uv, samples=RATE_HZ * SECONDS):
    white = np.fft.rfft(generator.standard_normal(samples))
    noise = np.fft.irfft(white * np.arange(1, len(white) + 1) ** -slope, samples)
    return noise * rms_uv / noise.std()


def _own_noise(generator):
    """It has a level and a slope of its own, so that its windows resemble each other as a real trial's do."""
    return _noise(generator, generator.uniform(0.45, 0.65), generator.uniform(15, 25))


def _rhythm(generator, label, effect_uv):
    """Label 0 has none, and each other label has its own frequency. Its size varies between trials."""
    t = np.arange(RATE_HZ * SECONDS) / RATE_HZ
    return (label > 0) * effect_uv * generator.uniform(0, 2) * np.sin(2 * np.pi * (4 + 6 * label) * t)


def _write(folder, signals, header, rows):
    folder.mkdir(exist_ok=True)
    for name, samples_uv in signals.items():
        (folder / name).write_text("\n".join(["Fp1", *map("{:.3f}".format, samples_uv.tolist()), ""]))
    (folder / "study.csv").write_text("\n".join([header, *rows, ""]))
    return {"rate_hz": RATE_HZ}


def separate_trials(folder, seed, effect_uv=0, *, subjects=1, labels=2, repeats=6):
    generator = np.random.default_rng(seed)
    signals, rows = {}, []
    for number, (subject, _, label) in enumerate(np.ndindex(subjects, repeats, labels)):
        signals[f"{number}.csv"] = _own_noise(generator) + _rhythm(generator, label, effect_uv)
        rows.append(f"{number}.csv,{subject},{label}")
    return _write(folder, signals, "file,subject,label", rows)


def sessions_of_one_label(folder, seed, effect_uv=0, *, sessions=4, trials=6):
    """The level and the slope are the session's, so its trials resemble each other."""
    generator = np.random.default_rng(seed)
    signals, rows = {}, []
    for session in range(sessions):
        slope, rms_uv = generator.uniform(0.45, 0.75), generator.uniform(10, 30)
        for trial in range(trials):
            name = f"{session}-{trial}.csv"
            signals[name] = _noise(generator, slope, rms_uv) + _rhythm(generator, session % 2, effect_uv)
            rows.append(f"{name},{session},{session % 2}")
    return _write(folder, signals, "file,session,label", rows)


def one_drifting_file(folder, seed, effect_uv=0, *, blocks="0110", rows_in_a_block=6):
    """Its noise and an alpha rhythm each wander slowly in level, whatever the label."""
    generator = np.random.default_rng(seed)
    labels = [int(label) for label in blocks for _ in range(rows_in_a_block)]
    samples = len(labels) * RATE_HZ * SECONDS

    def drift():
        levels = generator.normal(0, 0.5, 6)
        return np.exp(np.interp(np.linspace(0, 5, samples), np.arange(6), levels))

    alpha_uv = 4 * drift() * np.sin(2 * np.pi * 9 * np.arange(samples) / RATE_HZ)
    samples_uv = drift() * pink_noise(generator, samples)[:, 0] + alpha_uv
    samples_uv += np.concatenate([_rhythm(generator, 2 * label, effect_uv) for label in labels])
    rows = [f"a.csv,{label},{SECONDS * index},{SECONDS * (index + 1)}" for index, label in enumerate(labels)]
    return _write(folder, {"a.csv": samples_uv}, "file,label,start,end", rows)


def markers(folder, seed, effect_uv=0):
    folder.mkdir(exist_ok=True)
    write_marked(folder / "a.csv", np.random.default_rng(seed).permutation([1, 2] * 60), effect_uv, seed=seed)
    return {"events": {"1": "one", "2": "two"}}


def exported_twice(folder, seed, effect_uv=0):
    """Each second export is rounded, and starts a little later."""
    generator = np.random.default_rng(seed)
    signals, rows = {}, []
    for number in range(12):
        samples_uv = _own_noise(generator) + _rhythm(generator, number % 2, effect_uv)
        signals |= {f"{number}.csv": samples_uv, f"{number}-again.csv": samples_uv[7:].round(1)}
        rows += [f"{number}.csv,{number % 2}", f"{number}-again.csv,{number % 2}"]
    return _write(folder, signals, "file,label", rows)
