"""The twelve families on the usual libraries: float32, all channels at once, and one set of spectra for all pairs."""

import antropy
import numpy as np
import pywt
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, signal

_BAND_PASS = signal.butter(5, (8, 30), "bandpass", fs=128, output="sos").astype(np.float32)
_TAPER = signal.get_window("hann", 128).astype(np.float32)
_BANDS_HZ = {"theta": (3, 7), "alpha": (8, 13), "beta": (14, 29), "gamma": (30, 47)}
Found = dict[str, np.ndarray]


def multidomain(x: np.ndarray) -> Found:
    """From filtered samples of shape (channels, samples), to each measure for every channel or pair."""
    return _in_time(x) | _of_wavelets(x) | _of_spectra(x)


def _in_time(x: np.ndarray) -> Found:
    deviation = x.std(axis=1)
    found = {"mean_square": np.einsum("cs,cs->c", x, x) / x.shape[1], "mean": x.mean(axis=1), "deviation": deviation}
    for lag in (1, 2):
        found[f"difference_{lag}"] = np.abs(x[:, lag:] - x[:, :-lag]).mean(axis=1)
        found[f"relative_difference_{lag}"] = found[f"difference_{lag}"] / deviation
    found["mobility"], found["complexity"] = antropy.hjorth_params(x)
    found["fractal_dimension"] = np.array([antropy.higuchi_fd(row) for row in x])
    found["non_stationarity"] = x.reshape(len(x), 10, -1).mean(axis=2).std(axis=1) / deviation
    band = signal.sosfilt(_BAND_PASS, x)
    band -= band.mean(axis=1, keepdims=True)
    for order in range(1, 11):
        found[f"crossings_{order}"] = np.count_nonzero(np.diff(band[:, : x.shape[1] - 9] >= 0), axis=1)
        band = np.diff(band)
    return found


def _of_wavelets(x: np.ndarray) -> Found:
    details = pywt.wavedec(x, "bior5.5", "periodization", 4)[:0:-1]
    found, pooled, count = {}, 0, 0
    energies = [np.einsum("cs,cs->c", level, level) for level in details]
    for name, level, energy in zip(reversed(_BANDS_HZ), details, energies, strict=True):
        shares, pooled, count = level * level / energy[:, np.newaxis], pooled + energy, count + level.shape[1]
        found[f"{name}_wavelet_rms"] = np.sqrt(pooled / count)
        found[f"{name}_wavelet_entropy"] = -np.einsum("cs,cs->c", shares, np.log(shares + 1e-30))
        found[f"{name}_share"] = share = energy / sum(energies[:3])
        found[f"{name}_log_share"], found[f"{name}_absolute_log_share"] = np.log10(share), np.abs(np.log10(share))
    return found


def _of_spectra(x: np.ndarray) -> Found:
    segments = sliding_window_view(x, 128, axis=1)[:, ::64]
    spectra = fft.rfft((segments - segments.mean(axis=2, keepdims=True)) * _TAPER)[..., 3:48].transpose(2, 0, 1).copy()
    cross = spectra @ spectra.conj().swapaxes(1, 2) * (2 / 128 / (_TAPER @ _TAPER) / segments.shape[1])
    powers = cross.real.diagonal(0, 1, 2)
    found = {"coherence": (np.abs(cross) ** 2 / (powers[:, np.newaxis] * powers[..., np.newaxis])).mean(axis=0)}
    for name, (low, high) in _BANDS_HZ.items():
        found[f"{name}_power"] = power = powers[low - 3 : high - 2].sum(axis=0)
        found[f"{name}_difference"], found[f"{name}_ratio"] = (
            np.subtract.outer(power, power),
            np.divide.outer(power, power),
        )
    return found
