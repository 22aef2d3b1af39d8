"""One session of SEED or SEED-IV: a MAT file with a variable for each trial."""

import re

from moodwave.formats.damage import damaged
from moodwave.formats.mat_file import MatFile
from moodwave.formats.trials import join_trials
from moodwave_edge.formats.options import ReadOptions
from moodwave_edge.signals.recording import Recording, Signal

RATE_HZ = 200
_SITES = """
    Fp1 Fpz Fp2 AF3 AF4 F7 F5 F3 F1 Fz F2 F4 F6 F8 FT7 FC5 FC3 FC1 FCz FC2 FC4 FC6 FT8 T7 C5 C3 C1 Cz C2 C4 C6 T8
    TP7 CP5 CP3 CP1 CPz CP2 CP4 CP6 TP8 P7 P5 P3 P1 Pz P2 P4 P6 P8 PO7 PO5 PO3 POz PO4 PO6 PO8 CB1 O1 Oz O2 CB2
"""
_SIGNALS = [Signal(name, "uV", RATE_HZ, is_eeg=True) for name in _SITES.split()]
_TRIAL_VARIABLE = re.compile(r".*eeg(\d{1,4})")


def trial_variables(file: MatFile) -> list[str]:
    """The names of the variables that hold trials, such as `djc_eeg1`, in the order of their numbers."""
    numbered = []
    for name in file.shapes:
        if match := _TRIAL_VARIABLE.fullmatch(name):
            numbered.append((int(match[1]), name))
    numbered.sort()
    if [number for number, _ in numbered] != list(range(1, len(numbered) + 1)):
        raise damaged(file.path, "SEED", "its trials are not numbered 1, 2, 3 and so on")
    for _, name in numbered:
        shape = file.shapes[name]
        if len(shape) != 2 or shape[0] != len(_SIGNALS) or not shape[1]:
            raise damaged(file.path, "SEED", f"{name} has the shape {shape}, where 62 rows of samples are expected")
    return [name for _, name in numbered]


def from_mat(file: MatFile, options: ReadOptions) -> Recording:
    names = trial_variables(file)
    lengths = [file.shapes[name][1] for name in names]
    return join_trials(file.path, "seed", _SIGNALS, lengths, lambda index: file.numbers(names[index]), options)
