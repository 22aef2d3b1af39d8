"""One participant of DEAP's preprocessed set, as a pickle or a MAT file."""

from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from moodwave.formats.damage import damaged
from moodwave.formats.pickled import read_arrays
from moodwave.formats.trials import join_trials
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.formats.options import ReadOptions
from moodwave_edge.signals.recording import Recording, Signal

RATE_HZ = 128
BASELINE_SAMPLES = 3 * RATE_HZ
_SITES = "Fp1 AF3 F3 F7 FC5 FC1 C3 T7 CP5 CP1 P3 P7 PO3 O1 Oz Pz Fp2 AF4 Fz F4 F8 FC6 FC2 Cz C4 T8 CP6 CP2 P4 P8 PO4 O2"
_OTHER_VOLTAGES = ("hEOG", "vEOG", "zEMG", "tEMG")
_OTHER_SENSORS = ("GSR", "Respiration", "Plethysmograph", "Temperature")
_EEG_SIGNALS = [Signal(name, "uV", RATE_HZ, is_eeg=True) for name in _SITES.split()]
_SIGNALS = [
    *_EEG_SIGNALS,
    *(Signal(name, "uV", RATE_HZ, is_eeg=False) for name in _OTHER_VOLTAGES),
    *(Signal(name, "its own", RATE_HZ, is_eeg=False) for name in _OTHER_SENSORS),
]


def read(path: Path, options: ReadOptions) -> Recording:
    return from_array(path, read_pickle(path)["data"], options)


def read_pickle(path: Path) -> dict[str, NDArray[Any]]:
    """The file's arrays by name, among which are `data` and `labels`."""
    arrays = read_arrays(path)
    if not {"data", "labels"} <= set(arrays):
        raise MoodwaveError(f"{path} is a pickle without DEAP's `data` and `labels`. Export the samples as CSV or EDF.")
    return arrays


def check_shape(path: Path, shape: tuple[int, ...]) -> None:
    """Refuse any shape but (trials, signals, samples), with all 40 signals or the 32 of EEG."""
    if len(shape) == 3:
        trials, signals, samples = shape
        if trials and signals in (len(_EEG_SIGNALS), len(_SIGNALS)) and samples > BASELINE_SAMPLES:
            return
    raise damaged(path, "DEAP", f"its data has the shape {shape}, where (40, 40, 8064) is expected")


def from_array(path: Path, data: NDArray[Any], options: ReadOptions) -> Recording:
    """`data` has shape (trials, signals, samples). Each trial's marker is where its baseline ends."""
    check_shape(path, data.shape)
    trials, signals, samples = data.shape
    lengths = [samples] * trials
    return join_trials(path, "deap", _SIGNALS[:signals], lengths, lambda index: data[index], options, BASELINE_SAMPLES)
