"""The recipes on the usual libraries, at their best: state kept, float32 once the offset is gone, all channels in
one call, and no array allocated in the double sum. They read no file and have no quality gate."""

import json
from collections import deque
from collections.abc import Callable

import numpy as np
import pywt
from numpy.lib.stride_tricks import sliding_window_view
from pyriemann.utils.base import logm
from scipy import fft, signal
from sklearn import config_context

from benchmarks.workload import CHANNELS, RATE_HZ, Trained
from moodwave_edge.engine.kernels import resample
from tests.support import references

Extract = Callable[[np.ndarray], np.ndarray]
"""From a filtered window of shape (channels, samples) to its features."""


def fawt(_: Trained) -> Extract:
    masks, pairs = references.fawt_masks(RATE_HZ, 13).astype(np.float32), np.empty((RATE_HZ, RATE_HZ), np.float32)

    def potential(band: np.ndarray) -> float:
        np.square(np.subtract.outer(band, band, out=pairs), out=pairs)
        # Held to 80, because subnormal results are slow.
        return np.exp(np.negative(np.minimum(pairs, 80, out=pairs), out=pairs), out=pairs).mean()

    def extract(window: np.ndarray) -> np.ndarray:
        bands = fft.irfft(fft.rfft(window)[:, np.newaxis] * masks, RATE_HZ) * np.float32(0.5**0.5)
        return np.array([potential(band) for band in bands.reshape(-1, RATE_HZ)]) / np.sqrt(2 * np.pi)

    return extract


def bior(_: Trained) -> Extract:
    wavelet, kept = pywt.Wavelet("bior5.5"), np.eye(6, 5, dtype=np.float32)[:, :, np.newaxis, np.newaxis]
    tops = (2 * RATE_HZ / 2 ** np.arange(6, 1, -1))[:, np.newaxis, np.newaxis]
    bins = np.arange(RATE_HZ + 1)
    in_band = (bins <= tops) & (bins >= np.where(tops == tops.min(), 1, tops / 2))

    def extract(window: np.ndarray) -> np.ndarray:
        levels = pywt.wavedec(window, wavelet, "periodization", 5)
        bands = pywt.waverec([level * mask for level, mask in zip(levels, kept, strict=True)], wavelet, "periodization")
        peaks_hz = (np.abs(fft.rfft(bands)) * in_band).argmax(axis=2) / 2
        return np.stack([np.sqrt((bands * bands).mean(axis=2)).T, peaks_hz.T], axis=2).ravel()

    return extract


def auto(trained: Trained) -> Extract:
    taper = signal.get_window("hann", 128)
    taper = (taper * np.sqrt(2 / 128 / (taper @ taper) / 3)).astype(np.float32)
    narrow, wide = [1, 4, 6, 8, 10, 12, 14, 17, 21, 26, 31, 38, 46], [1, 4, 8, 14, 21, 31, 46]
    shrunk, places = 0.02 * np.eye(8, dtype=np.float32), []
    for kind, band, *sites in (name.split("_") for name in trained.model.feature_names):
        low, (one, other) = int(band.split("-")[0]), (CHANNELS.index(sites[0]), CHANNELS.index(sites[-1]))
        places.append(8 * narrow.index(low) + one if kind == "power" else 96 + 64 * wide.index(low) + 8 * one + other)
    places = np.array(places)

    def extract(window: np.ndarray) -> np.ndarray:
        segments = sliding_window_view(window, 128, axis=1)[:, ::64]
        spectra = fft.rfft((segments - segments.mean(axis=2, keepdims=True)) * taper)[..., :46].transpose(2, 0, 1)
        cross = (spectra @ spectra.conj().swapaxes(1, 2)).real
        powers = np.log(np.add.reduceat(cross.diagonal(0, 1, 2), narrow[:-1]) + 1e-4)
        covariances = np.add.reduceat(cross, wide[:-1])
        gains = covariances.diagonal(0, 1, 2) ** -0.5
        links = logm(0.98 * covariances * gains[:, np.newaxis] * gains[..., np.newaxis] + shrunk)
        return np.concatenate([powers.ravel(), links.ravel()])[places]

    return extract


class Pipeline:
    """A second at a time, as a device gets it."""

    def __init__(self, trained: Trained, samples_uv: np.ndarray) -> None:
        model, self._trained, self._samples_uv, self.t = trained.model, trained, samples_uv, 0
        self._extract = {"fawt": fawt, "bior": bior, "auto": auto}[model.recipe["name"]](trained)
        self._sections = references.recipe_sections(model.rate_hz)
        self._state = signal.sosfilt_zi(self._sections)[:, np.newaxis] * samples_uv[0][:, np.newaxis]
        self._window, self._recent = np.zeros((8, model.pipeline["window"]), np.float32), deque[np.ndarray](maxlen=5)
        # SciPy's resampler keeps no state. As a matrix, the same filter needs none, and is faster.
        self._resampler = resample(np.eye(750), RATE_HZ, 128)[128:256, 200:550].copy() if model.rate_hz == 128 else None
        self._centres, self._gains = trained.scaling

    def features(self) -> np.ndarray:
        start, self.t = self.t * RATE_HZ, self.t + 1
        second = self._samples_uv[start : start + RATE_HZ]
        if self._resampler is not None:
            second = self._resampler @ self._samples_uv[max(0, start - 50) :][:350]
        filtered, self._state = signal.sosfilt(self._sections, second.T, zi=self._state)
        self._window = np.concatenate([self._window[:, len(second) :], filtered], axis=1, dtype=np.float32)
        self._recent.append(self._extract(self._window))
        return sum(self._recent) / len(self._recent)

    def line(self) -> str:
        row, estimator = ((self.features() - self._centres) * self._gains).astype(np.float32), self._trained.estimator
        with config_context(assume_finite=True):
            forest = hasattr(estimator, "predict_proba")
            shares = estimator.predict_proba([row])[0] if forest else np.eye(2)[estimator.predict(row[np.newaxis])[0]]
        labels = self._trained.model.labels
        return json.dumps({"t": self.t, "label": labels[shares.argmax()], "p": dict(zip(labels, shares, strict=True))})
