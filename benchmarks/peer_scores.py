"""What the usual libraries score on the public studies.

Sliding windows are 2 s, a second apart, in five bands, averaged over five, with each person held out in turn. Epochs
are 0.8 s from each marker, dropped above 150 µV peak to peak, with each file held out in turn.
"""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from pyriemann.estimation import ERPCovariances
from pyriemann.tangentspace import TangentSpace
from scipy import signal
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import balanced_accuracy_score
from sklearn.preprocessing import StandardScaler

from moodwave import read_recording
from moodwave.features.segments import rows_of
from moodwave.studies import read_study

BANDS_HZ = ((1, 4), (4, 8), (8, 13), (13, 30), (30, 45))
Part = tuple[str, np.ndarray, np.ndarray]
"""What it is held out with, its labels, and its epochs or its covariances."""


def band_passed(samples_uv: np.ndarray, band_hz: tuple[int, int], rate_hz: float) -> np.ndarray:
    return signal.sosfilt(
        signal.butter(4, band_hz, "bandpass", fs=rate_hz, output="sos"), samples_uv - samples_uv[0], axis=0
    )


def windows(path: Path) -> Iterator[Part]:
    for trial in read_study(path).trials:
        recording = read_recording(trial.segments[0].path)
        samples_uv, rate = recording.samples_uv[rows_of(recording, trial.segments[0])], round(recording.rate_hz)
        bands = np.stack([band_passed(samples_uv, band, rate) for band in BANDS_HZ], axis=1)
        cut = sliding_window_view(bands, 2 * rate, axis=0)[::rate]
        covariances = cut @ cut.swapaxes(-1, -2) / (2 * rate) + 1e-3 * np.eye(cut.shape[2])
        yield trial.subject, np.full(len(cut), trial.label), covariances


def epochs(path: Path, events: Mapping[str, str]) -> Iterator[Part]:
    for file in read_study(path, events=events).files:
        recording = read_recording(file)
        cut = sliding_window_view(band_passed(recording.samples_uv, (1, 30), 256), 208, axis=0)
        kept = [(round(t * 256), events[code]) for t, code in recording.markers if round(t * 256) < len(cut)]
        starts, labels = zip(*((at, label) for at, label in kept if np.ptp(cut[at], axis=1).max() < 150), strict=True)
        yield file.name, np.array(labels), cut[list(starts)]


def averaged(rows: np.ndarray) -> np.ndarray:
    return np.array([rows[max(0, end - 5) : end].mean(axis=0) for end in range(1, len(rows) + 1)])


Features = Callable[[np.ndarray], np.ndarray]


def log_power(*_: np.ndarray) -> Features:
    return lambda covariances: averaged(np.log(np.einsum("wbcc->wbc", covariances)).reshape(len(covariances), -1))


def tangent_space(training: np.ndarray, _: np.ndarray) -> Features:
    spaces = [TangentSpace().fit(training[::4, band]) for band in range(len(BANDS_HZ))]
    return lambda some: averaged(np.hstack([space.transform(some[:, band]) for band, space in enumerate(spaces)]))


def bins(*_: np.ndarray) -> Features:
    return lambda some: some.reshape(len(some), -1, 8).mean(axis=2)


def erp_covariances(training: np.ndarray, labels: np.ndarray) -> Features:
    covariances = ERPCovariances(estimator="oas").fit(training, labels)
    space = TangentSpace().fit(covariances.transform(training))
    return lambda some: space.transform(covariances.transform(some))


PEERS: dict[str, tuple[bool, Any]] = {
    "Peer: log band power": (False, log_power),
    "Peer: pyRiemann tangent space": (False, tangent_space),
    "Peer: means of 31 ms bins": (True, bins),
    "Peer: pyRiemann ERP covariances": (True, erp_covariances),
}


def peer_score(title: str, path: Path, events: Mapping[str, str] | None) -> float:
    parts, truth, predicted = list(epochs(path, events) if events else windows(path)), [], []
    for unit in dict.fromkeys(part[0] for part in parts):
        training = [part for part in parts if part[0] != unit]
        labels = np.concatenate([part[1] for part in training])
        features = PEERS[title][1](np.concatenate([part[2] for part in training]), labels)
        scaler = StandardScaler().fit(rows := np.vstack([features(part[2]) for part in training]))
        model = LogisticRegression(C=0.01, class_weight="balanced", max_iter=1000).fit(scaler.transform(rows), labels)
        for _, own_labels, data in (part for part in parts if part[0] == unit):
            truth += own_labels.tolist()
            predicted += model.predict(scaler.transform(features(data))).tolist()
    return float(balanced_accuracy_score(truth, predicted))
