"""Signals that are not EEG, and the quality that each must be given."""

import numpy as np
from scipy import signal

from tests.support.studies import pink_noise


class Signals:
    """Makes signals of shape (samples, channels), in microvolts."""

    def __init__(self, seconds, rate_hz, channels, seed=0):
        self.generator = np.random.default_rng(seed)
        self.rate_hz = rate_hz
        self.shape = (round(seconds * rate_hz), channels)
        self.t = np.arange(self.shape[0])[:, np.newaxis] / rate_hz

    def white(self, rms_uv):
        return self.generator.normal(0, rms_uv, self.shape)

    def pink(self, rms_uv):
        return pink_noise(self.generator, *self.shape, rms_uv)

    def brown(self, rms_uv):
        walk = self.white(1).cumsum(axis=0)
        return walk * rms_uv / walk.std(axis=0)

    def sine(self, hz, peak_uv):
        return peak_uv * np.sin(2 * np.pi * hz * self.t + self.per_channel(0, 2 * np.pi))

    def per_channel(self, low, high):
        return self.generator.uniform(low, high, self.shape[1])

    def mains(self, hz, peak_uv):
        shares = {1: 1, 2: 0.02, 3: 0.05, 5: 0.02}
        return sum(self.sine(harmonic * hz, share * peak_uv) for harmonic, share in shares.items())

    def muscle(self, rms_uv):
        band_pass = signal.butter(4, [20, min(150, 0.47 * self.rate_hz)], "bandpass", fs=self.rate_hz, output="sos")
        noise = signal.sosfilt(band_pass, self.white(1), axis=0)
        return noise * rms_uv / noise.std()

    def heartbeat(self, peak_uv):
        """At 70 beats a minute."""
        waves = [(0.07, 0.025, 0.1), (0.17, 0.01, -0.15), (0.2, 0.01, 1), (0.23, 0.01, -0.25), (0.42, 0.04, 0.25)]
        since_s = self.t % (60 / 70)
        beat = sum(height * np.exp(-(((since_s - at_s) / width_s) ** 2) / 2) for at_s, width_s, height in waves)
        return peak_uv * beat * self.per_channel(0.6, 1)

    def one_signal(self):
        return self.pink(15)[:, :1] * self.per_channel(0.5, 2) + self.per_channel(-50, 50) + self.white(0.2)


IMPOSTORS = {
    "white noise": lambda make: make.white(20),
    "loud white noise": lambda make: make.white(400),
    "2 mV of mains": lambda make: make.sine(50, 2000) + make.white(2),
    "20 mV of mains, off 50 Hz": lambda make: make.mains(50.1, 20_000) + make.white(2),
    "20 mV of mains, off 60 Hz": lambda make: make.mains(59.9, 20_000) + make.white(2),
    "shorted inputs": lambda make: make.white(0.8) + make.pink(0.6),
    "a pure sine": lambda make: make.sine(10, 50),
    "a slow sine in noise": lambda make: make.sine(1, 40) + make.white(0.5),
    "a fast sine in steps": lambda make: np.round(make.sine(44.6, 50) / 0.22) * 0.22,
    "one signal": lambda make: make.one_signal(),
    "a heartbeat": lambda make: make.heartbeat(250) + make.white(2),
    "jaw muscle": lambda make: make.pink(15) + make.muscle(50),
}


def quality_of(impostor):
    return "artefact" if impostor == "jaw muscle" else "not-eeg"
