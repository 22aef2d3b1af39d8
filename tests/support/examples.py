"""A small recording in each format that the host reads, and the samples that it holds."""

import io
import pickle

import edfio
import numpy as np
from scipy.io import savemat

from tests.support import files
from tests.support.studies import eeg
from tests.support.text_files import MINDWAVE_LOGS, openbci_log

BIOPAC_UV = eeg(seconds=4, rate_hz=500, channels=2)
BIOPAC_CODES = np.zeros(2000, int)
BIOPAC_CODES[100:150], BIOPAC_CODES[700:750], BIOPAC_CODES[1500:1550] = 5, 2, 7
BIOPAC_CHANNELS = [
    ("EEG100C", "mV", BIOPAC_UV[:, 0] / 1e3, 1),
    ("EDA - GSR100C", "microsiemens", np.ones(2000), 1),
    ("EEG100C", "Volts", BIOPAC_UV[:, 1] / 1e6, 1),
    *((f"Digital (STP Input {bit})", "Volts", 5.0 * (BIOPAC_CODES >> bit & 1), 1) for bit in range(3)),
]

EDF_UV = eeg(seconds=4, rate_hz=128, channels=2)


def edf_bytes(kind="edf", unit="uV", factor=1):
    file_class, signal_class = (edfio.Edf, edfio.EdfSignal) if kind == "edf" else (edfio.Bdf, edfio.BdfSignal)
    scale = {"physical_dimension": unit, "physical_range": (-100.5 / factor, 100 / factor)}
    signals = [
        signal_class(column / factor, 128, label=name, **scale)
        for name, column in zip(["EEG FP1-REF", "EEG T3"], EDF_UV.T, strict=True)
    ]
    return file_class(signals, annotations=[edfio.EdfAnnotation(2.5, None, "cafe")]).to_bytes()


XDF_UV = eeg(seconds=4, rate_hz=250, channels=2)
XDF_STAMPS = 5000 + np.arange(1000) / 250
XDF_EEG = ("EEG", 250, [("t3", "microvolts"), ("Cz", "mV")], XDF_STAMPS, XDF_UV * [1, 1e-3])
XDF_MARKERS = ("Markers", 0, [("", "")], [5001.0, 5003.5], ["face", "house"])


def mat_bytes(variables, **options):
    file = io.BytesIO()
    savemat(file, variables, **options)
    return file.getvalue()


SHORT_BIOPAC = [(name, unit, values[:300], 1) for name, unit, values, _ in BIOPAC_CHANNELS]
SHORT_DEAP = files.deap_trials(1, trials=1, seconds=1)
SOUND_FILES = {
    "acq": files.acq(SHORT_BIOPAC, 500, [(0, "Segment 1")]),
    "BIOPAC text": files.biopac_text(SHORT_BIOPAC, 500),
    "BIOPAC MAT": mat_bytes({"labels": ["EEG"], "units": ["uV"], "isi": 2.0, "isi_units": "ms", "data": XDF_UV[:, :1]}),
    "SEED": mat_bytes({"a_eeg1": np.tile(XDF_UV[:50, 0], (62, 1))}, do_compression=True),
    "DEAP": pickle.dumps(SHORT_DEAP, 4),
    "BDF": edf_bytes("bdf"),
    "XDF": files.xdf(XDF_MARKERS, XDF_EEG),
    "OpenBCI": openbci_log(6)[:20_000].encode(),
    "eegID": MINDWAVE_LOGS["eegID"][:20_000].encode(),
}
