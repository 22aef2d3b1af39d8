"""Files in other programs' layouts, written from their descriptions and filled with simulated signals."""

import pickle
import struct

import edfio
import numpy as np
from scipy import io

from tests.support.studies import pink_noise

GENEVA = "Fp1 AF3 F3 F7 FC5 FC1 C3 T7 CP5 CP1 P3 P7 PO3 O1 Oz Pz Fp2 AF4 Fz F4 F8 FC6 FC2 Cz C4 T8 CP6 CP2 P4 P8 PO4 O2"
TWENTE = "Fp1 AF3 F7 F3 FC1 FC5 T7 C3 CP1 CP5 P7 P3 Pz PO3 O1 Oz O2 PO4 P4 P8 CP6 CP2 C4 T8 FC6 FC2 F4 F8 AF4 Fp2 Fz Cz"
SEED_LABELS = [1, 0, -1, -1, 0, 1, -1, 0, 1, 1, 0, -1, 0, 1, -1]
SEED_IV_LABELS = [
    [1, 2, 3, 0, 2, 0, 0, 1, 0, 1, 2, 1, 1, 1, 2, 3, 2, 2, 3, 3, 0, 3, 0, 3],
    [2, 1, 3, 0, 0, 2, 0, 2, 3, 3, 2, 3, 2, 0, 1, 1, 2, 1, 0, 3, 0, 1, 3, 1],
    [1, 2, 2, 1, 3, 3, 3, 1, 1, 2, 1, 0, 2, 3, 3, 0, 2, 3, 0, 0, 2, 0, 1, 0],
]


def rhythm(hz, samples, rate_hz):
    return 30 * np.sin(2 * np.pi * hz * np.arange(samples) / rate_hz)


def acq(channels, rate_hz, markers=()):
    """An uncompressed AcqKnowledge 3.8.1 file. Each channel is (name, unit, values, divider)."""
    graph = struct.pack("<hIihhhd", 0, 41, 1944, len(channels), 0, 0, 1000 / rate_hz).ljust(1944, b"\0")
    headers = [
        struct.pack("<ih40s22x20siddh140xh2x", 254, i, name.encode(), unit.encode(), len(values), 1, 0, i, divider)
        for i, (name, unit, values, divider) in enumerate(channels)
    ]
    ticks = np.concatenate([np.arange(len(values)) * divider for _, _, values, divider in channels])
    all_values = np.concatenate([values for _, _, values, _ in channels])
    interleaved = all_values[np.argsort(ticks, kind="stable")].astype("<f8").tobytes()
    foreign_data = struct.pack("<hh", 4, 0)
    types = struct.pack("<hh", 8, 1) * len(channels)
    items = b"".join(struct.pack("<i6xh", place, len(text)) + text.encode() + b"\0" for place, text in markers)
    marker_header = struct.pack("<ii", len(items), len(markers))
    return b"".join([graph, *headers, foreign_data, types, interleaved, marker_header, items, bytes(400)])


def biopac_text(channels, rate_hz, delimiter="\t", time="min"):
    """`time` is the heading of the time column. With none, there is no such column."""
    lines = [
        "trial.acq",
        "Recording on: 2026-03-01 10:00:00.000",
        f"{1000 / rate_hz:g} msec/sample",
        f"{len(channels)} channels",
    ]
    for name, unit, _, _ in channels:
        lines += [name, unit]

    columns = [values for _, _, values, _ in channels]
    headings = [f"CH{2 * index + 1}" for index in range(len(columns))]
    rows = [[time, *headings], ["", *map(len, columns)]]
    for index, values in enumerate(np.transpose(columns).tolist()):
        rows.append([f"{index / rate_hz / 60:.5g}", *values])
    for row in rows:
        cells = row if time else row[1:]
        lines.append("".join(f"{cell}{delimiter}" for cell in cells))
    return "".join(f"{line}\r\n" for line in lines).encode()


def biopac_mat(path, channels, rate_hz):
    names, units, values, _ = zip(*channels, strict=True)
    variables = {"data": np.transpose(values), "labels": names, "units": units, "start_sample": 0}
    io.savemat(path, variables | {"isi": 1000 / rate_hz, "isi_units": "ms"})
    return path


def deap_ratings(subject, trials):
    """Valence and arousal vary independently, and exactly 5 counts as low."""
    generator = np.random.default_rng(subject)
    quadrants = generator.permutation(trials) % 4
    valence = np.where(quadrants % 2, 5.01, 5)
    arousal = np.where(quadrants // 2, 8, 2)
    dominance, liking = generator.uniform(1, 9, (2, trials))
    return np.column_stack([valence, arousal, dominance, liking])


def deap_trials(subject, trials=40, seconds=4):
    """F3 carries the valence and O2 the arousal. The baseline says the opposite."""
    ratings = deap_ratings(subject, trials)
    samples = (3 + seconds) * 128
    data = pink_noise(np.random.default_rng(subject), samples, trials * 40, 10).T.reshape(trials, 40, samples).copy()
    in_video = np.arange(samples) >= 384
    for trial, (valence, arousal, *_) in enumerate(ratings):
        data[trial, 2] += rhythm(10, samples, 128) * (in_video == (valence > 5))
        data[trial, 31] += rhythm(20, samples, 128) * (in_video == (arousal > 5))
    return {"data": data, "labels": ratings}


def write_deap(folder, kind, subjects=3, **size):
    folder.mkdir(parents=True)
    for subject in range(1, subjects + 1):
        if kind == "mat":
            io.savemat(folder / f"s{subject:02}.mat", deap_trials(subject, **size))
        else:
            (folder / f"s{subject:02}.dat").write_bytes(pickle.dumps(deap_trials(subject, **size), 2))
    return folder


def python2_pickle(arrays):
    """As Python 2 wrote a dict of arrays: its strings are bytes with no encoding."""

    def text(content):
        return b"T" + struct.pack("<i", len(content)) + content

    items = b""
    for name, array in arrays.items():
        shape = b"(" + b"".join(b"J" + struct.pack("<i", n) for n in array.shape) + b"t"
        kind = (
            b"cnumpy\ndtype\n"
            + text(b"f8")
            + b"K\0K\1\x87R(K\3"
            + text(b"<")
            + b"NNNJ\xff\xff\xff\xffJ\xff\xff\xff\xffK\0tb"
        )
        empty = b"cnumpy.core.multiarray\n_reconstruct\ncnumpy\nndarray\nK\0\x85" + text(b"b") + b"\x87R"
        items += text(name.encode()) + empty + b"(K\1" + shape + kind + b"\x89" + text(array.tobytes()) + b"tb"
    return b"\x80\x02}(" + items + b"u."


def write_deap_original(folder, subjects=(1, 24, 29), trials=12, seconds=4):
    """Each era's channel order and trigger channel. F3 carries the valence."""
    (folder / "data_original").mkdir(parents=True)
    (folder / "metadata_csv").mkdir()
    header = "Participant_id,Trial,Experiment_id,Start_time,Valence,Arousal,Dominance,Liking,Familiarity"
    rows = []
    for subject in subjects:
        sites = (TWENTE if subject < 23 else GENEVA).split()
        step = (seconds + 2) * 512
        data = 3000 + pink_noise(np.random.default_rng(subject), trials * step, 32, 10).T.copy()
        codes = np.zeros(trials * step, np.int32)
        for trial, ratings in enumerate(deap_ratings(subject, trials)):
            start = trial * step + 512
            data[sites.index("F3"), start : start + seconds * 512] += rhythm(10, seconds * 512, 512) * (ratings[0] > 5)
            for code, place in ((3, start - 500), (4, start), (5, start + seconds * 512)):
                codes[place : place + 7] = code
            rows.append(",".join(map(str, [subject, trial + 1, trials - trial, 1695918, *ratings, ""])))
        signals = [
            edfio.BdfSignal(row, 512, label=site, physical_dimension="uV")
            for site, row in zip(sites, data, strict=True)
        ]
        others = [f"EXG{n}" for n in range(1, 9)] + ["GSR1", "GSR2", "Erg1", "Erg2", "Resp", "Plet", "Temp"]
        if subject >= 29:
            others.append("")
        signals += [edfio.BdfSignal(data[0], 512, label=name, physical_dimension="uV") for name in others]
        status_label, high_bits = ("Status", 0) if subject < 24 else ("", 0x18FF00)
        status = (codes + high_bits).astype(float)
        signals.append(edfio.BdfSignal(status, 512, label=status_label, physical_range=(-(2**23), 2**23 - 1)))
        edfio.Bdf(signals).write(folder / f"data_original/s{subject:02}.bdf")
    (folder / "metadata_csv/participant_ratings.csv").write_text("\n".join([header, *reversed(rows)]))
    return folder


def write_seed_file(path, labels, seed):
    """T7, the 24th channel, carries the label. The variables are stored in the order of their names as text."""
    generator = np.random.default_rng(seed)
    initials = "abc"[: seed % 3 + 1]
    variables = {}
    for number, label in enumerate(labels, 1):
        trial = generator.normal(0, 10, (62, 601 + 7 * number))
        trial[23] += rhythm(12 + 7 * label, trial.shape[1], 200)
        variables[f"{initials}_eeg{number}"] = trial
    path.parent.mkdir(parents=True, exist_ok=True)
    io.savemat(path, dict(sorted(variables.items())))


def write_seed(folder):
    names = ["1_20131107", "1_20131027", "10_20131130", "10_20131204", "2_20140404", "2_20140413"]
    for number, name in enumerate(names):
        write_seed_file(folder / f"Preprocessed_EEG/{name}.mat", SEED_LABELS, number)
    io.savemat(folder / "Preprocessed_EEG/label.mat", {"label": np.array([SEED_LABELS], np.int16)})
    (folder / "Preprocessed_EEG/readme.txt").write_text("The labels are in label.mat.")
    return folder


def write_seed_iv(folder):
    for subject, session in np.ndindex(2, 3):
        path = folder / f"eeg_raw_data/{session + 1}/{subject + 1}_2016051{session}.mat"
        write_seed_file(path, SEED_IV_LABELS[session], 3 * subject + session)
    return folder


def xdf(*streams):
    """Each stream is (type, nominal rate, channels as (label, unit), stamps, rows)."""

    def chunk(tag, content):
        return struct.pack("<BIH", 4, len(content) + 2, tag) + content

    parts = [b"XDF:", chunk(1, b"<info><version>1.0</version></info>")]
    for number, (kind, rate_hz, channels, stamps, rows) in enumerate(streams):
        key = struct.pack("<I", number)
        is_text = kind == "Markers"
        described = "".join(f"<channel><label>{label}</label><unit>{unit}</unit></channel>" for label, unit in channels)
        info = (
            f"<info><name>{kind}{number}</name><type>{kind}</type><channel_count>{len(channels)}</channel_count>"
            f"<nominal_srate>{rate_hz}</nominal_srate><channel_format>{'string' if is_text else 'double64'}"
            f"</channel_format><desc><channels>{described}</channels></desc></info>"
        )
        parts.append(chunk(2, key + info.encode()))
        values = [bytes([1, len(row)]) + row.encode() if is_text else np.array(row, "<f8").tobytes() for row in rows]
        samples = [struct.pack("<Bd", 8, stamp) + value for stamp, value in zip(stamps, values, strict=True)]
        for first in range(0, len(samples), 100):
            some = samples[first : first + 100]
            parts.append(chunk(3, key + struct.pack("<BI", 4, len(some)) + b"".join(some)))
        parts.append(chunk(4, key + struct.pack("<dd", 0, 0)))
    return b"".join(parts)
