"""Recordings as text: the logs of OpenBCI and MindWave programs, and one CSV saved in many ways."""

import numpy as np

from tests.support.studies import eeg

OPENBCI_UV = np.round(eeg(seconds=4, rate_hz=250, channels=16) + 20_000, 2)
MINDWAVE_COUNTS = np.rint(eeg(seconds=8) / 0.2197).astype(int)[:, 0]


def delimited(header, rows, delimiter=","):
    return header + "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def openbci_log(version, channels=8, rate_hz=250, lost=()):
    """Sample 300 has the marker 7, where the version has markers. The stamps come in bunches."""
    other_columns = {4: 15, 8: 24, 16: 32}[channels] - channels - 3
    counter_step = 2 if channels == 16 else 1
    rows = []
    for index, values in enumerate(OPENBCI_UV[:, :channels].tolist()):
        if index in lost:
            continue
        unix_s = 1.7e9 + index // 50 * 50 / rate_hz
        clock = f"10:00:{unix_s - 1.7e9:06.3f}"
        marker = 7.0 if index == 300 else 0.0
        row = [index * counter_step % 256, *values]
        if version == 3:
            row += [0, 0, 1, clock]
        elif version == 4:
            row += [0, 0, 1, clock, round(unix_s * 1000)]
        else:
            row += [0.0] * other_columns + [unix_s, marker]
        if version in (5, 6):
            row.append(f"2023-11-14 {clock}")
        rows.append(row)
    if version == "BrainFlow":
        return delimited("", rows, "\t")

    header = [f"%OpenBCI Raw {'EXG' if version == 6 else 'EEG'} Data"]
    if version > 3:
        header.append(f"%Number of channels = {channels}")
    header += [f"%Sample Rate = {rate_hz} Hz", "%Board = OpenBCI_GUI$Board"]
    if version > 4:
        names = ["Sample Index", *(f"EXG Channel {n}" for n in range(channels))]
        names += ["Other"] * other_columns
        names += ["Timestamp", "Marker Channel" if version == 6 else "Other", "Timestamp (Formatted)"]
        header.append(", ".join(names))
    return delimited("\n".join(header) + "\n", rows, ", ")


POWERS = "delta,theta,alphaLow,alphaHigh,betaLow,betaHigh,gammaLow,gammaMid"
MINDWAVE_LOGS = {
    "OpenViBE": delimited(
        "Time:512Hz,Epoch,Electrode,Attention,Meditation,Delta,Theta,Low Alpha,High Alpha,Low Beta,High Beta,"
        "Low Gamma,Mid Gamma,Event Id,Event Date,Event Duration\n",
        ([i / 512, i // 32, float(n), 40, 60, *range(8), "", "", ""] for i, n in enumerate(MINDWAVE_COUNTS)),
    ),
    "NeuroView": delimited(
        "Time, Value\n", ([f"10:00:{(i + 100) // 512:02}", n] for i, n in enumerate(MINDWAVE_COUNTS)), ", "
    ),
    "eegID": delimited(
        f"timestampMs,poorSignal,eegRawValue,eegRawValueVolts,attention,meditation,blinkStrength,{POWERS},tagEvent,location\n",
        (
            [1700000000000 + i * 1000 // 512, 0, n, n * 2.2e-7, 40, 60, 0, *range(8), "", "unknown"]
            for i, n in enumerate(MINDWAVE_COUNTS)
        ),
    ),
    "BrainWaveOSC": delimited(
        "Time,Attention,Meditation,Raw\n",
        ([i, 40, 60, "|".join(map(str, s))] for i, s in enumerate(MINDWAVE_COUNTS.reshape(-1, 512))),
    ),
    "mindwave-lsl": delimited(
        "timestamps,rawEeg,attention,meditation\n",
        (
            row
            for i, n in enumerate(MINDWAVE_COUNTS)
            for row in [[i / 512, n, "nan", "nan"], *[[i / 512, "nan", 40, 60]] * (i % 512 == 511)]
        ),
    ),
}


CSV_UV = np.round(np.random.default_rng(0).normal(0, 20, (600, 2)), 3)
CLEAN_CSV = "time,Fp1,T7\n" + "".join(f"{row / 256:.6f},{a},{b}\n" for row, (a, b) in enumerate(CSV_UV))
CSV_SAVED_AS = {
    "clean": CLEAN_CSV,
    "byte-order mark": CLEAN_CSV.encode("utf-8-sig"),
    "UTF-16": CLEAN_CSV.encode("utf-16"),
    "UTF-16 unmarked": CLEAN_CSV.encode("utf-16-le"),
    "Windows code page": CLEAN_CSV.replace("Fp1,T7", "Fp1 (µV),T7 [µV]").encode("cp1252"),
    "CRLF": CLEAN_CSV.replace("\n", "\r\n"),
    "CR": CLEAN_CSV.replace("\n", "\r"),
    "tabs": CLEAN_CSV.replace(",", "\t"),
    "spaces": CLEAN_CSV.replace(",", "  "),
    "decimal commas": CLEAN_CSV.replace(",", ";").replace(".", ","),
    "Excel's hint": "sep=;\n" + CLEAN_CSV.replace(",", ";"),
    "a title": "Recording of the first morning\nSubject,3\n\n" + CLEAN_CSV,
    "a commented header": "# " + CLEAN_CSV,
    "blank rows": CLEAN_CSV.replace("\n", "\n\n,,\n", 40),
    "stray spaces": CLEAN_CSV.replace(",", " , "),
    "header case": CLEAN_CSV.replace("time,Fp1,T7", "TIME (s),FP1,eeg t3-ref"),
    "quotes": '"' + CLEAN_CSV.replace(",", '","').replace("\n", '"\n"')[:-1],
    "trailing commas": CLEAN_CSV.replace("\n", ",\n"),
    "no last line end": CLEAN_CSV.rstrip(),
    "a rule under the names": CLEAN_CSV.replace("T7\n", "T7\n-,-,-\n"),
    "a row of units": CLEAN_CSV.replace("T7\n", "T7\ns,uV,uV\n"),
    "other columns": CLEAN_CSV.replace("\n", ",x,0\n").replace("T7,x,0", "T7,note,Right AUX"),
}
