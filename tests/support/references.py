"""The methods written out plainly, in float64, with nothing taken from moodwave."""

import numpy as np
import pywt
from scipy import signal


def filtered(samples_uv, sections):
    """SciPy's cascade, started as if the first sample had always been there."""
    initial = signal.sosfilt_zi(sections)[:, :, np.newaxis] * samples_uv[0]
    return signal.sosfilt(sections, samples_uv, axis=0, zi=initial)[0]


def recipe_sections(rate_hz):
    notches = [hz for hz in range(1, rate_hz) if 2 * hz < rate_hz and (hz % 50 == 0 or hz % 60 == 0)]
    parts = [signal.butter(2, 0.5, "highpass", fs=rate_hz, output="sos")]
    parts += [signal.tf2sos(*signal.iirnotch(hz, 30, fs=rate_hz)) for hz in notches]
    if rate_hz > 150:
        parts.append(signal.butter(4, 75, fs=rate_hz, output="sos"))
    return np.vstack(parts)


def fawt_masks(samples, levels, quality=5):
    alpha, beta = 3 / 4, 2 / (quality + 1)
    epsilon = (3 - 4 + beta * 4) / (3 + 4) * np.pi / 32
    pass_edge, stop_edge = (1 - beta) * np.pi + epsilon, alpha * np.pi
    omega = 2 * np.pi * np.fft.rfftfreq(samples)

    def low_pass(level):
        t = np.pi * np.clip((omega / alpha**level - pass_edge) / (stop_edge - pass_edge), 0, 1)
        return ((1 + np.cos(t)) * np.sqrt(2 - np.cos(t)) / 2) ** 2

    masks, passed = [], np.ones_like(omega)
    for level in range(levels):
        masks.append((1 - low_pass(level)) * passed)
        passed = passed * low_pass(level)
    return np.array([*masks, passed])


def sub_bands(window, masks):
    return np.fft.irfft(np.fft.rfft(window) * masks, len(window))


def information_potential(x, sigma=1.0):
    return np.exp(-((x[:, np.newaxis] - x) ** 2) / (2 * sigma**2)).mean() / (sigma * np.sqrt(2 * np.pi))


def five_bands(window, gamma_level, levels):
    """Delta to gamma. Delta is everything below theta, however many levels the transform has."""
    coefficients = pywt.wavedec(np.array(window), "bior5.5", "periodization", levels)
    gamma = levels + 1 - gamma_level  # its place among the coefficients, which start with the lowest
    bands = []
    for places in (range(gamma - 3), [gamma - 3], [gamma - 2], [gamma - 1], [gamma]):
        kept = [level if place in places else 0 * level for place, level in enumerate(coefficients)]
        bands.append(pywt.waverec(kept, "bior5.5", "periodization")[: len(window)])
    return np.array(bands)


def snr_db(actual, expected):
    return 10 * np.log10(np.sum(expected**2) / np.sum((actual - expected) ** 2))
