"""Whatever a file's bytes are, it is read or refused, and what it merely claims is never allocated."""

import io
import pickle
import struct
import tracemalloc

import numpy as np
import pytest
from scipy.io import savemat

from moodwave import MoodwaveError
from tests.edge.formats.test_headset_logs import RAW_LOGS, openbci
from tests.host.formats import test_biopac, test_edf, test_xdf
from tests.support import files

pytestmark = pytest.mark.filterwarnings("ignore::moodwave.MoodwaveWarning")


def mat(variables, **options):
    savemat(file := io.BytesIO(), variables, **options)
    return file.getvalue()


SHORT = [(name, unit, values[:300], 1) for name, unit, values, _ in test_biopac.CHANNELS]
DEAP = files.deap_trials(1, trials=1, seconds=1)
SOUND = {
    "acq": files.acq(SHORT, 500, [(0, "Segment 1")]),
    "BIOPAC text": files.biopac_text(SHORT, 500),
    "BIOPAC MAT": mat(
        {"labels": ["EEG"], "units": ["uV"], "isi": 2.0, "isi_units": "ms", "data": test_xdf.VALUES[:, :1]}
    ),
    "SEED": mat({"a_eeg1": np.tile(test_xdf.VALUES[:50, 0], (62, 1))}, do_compression=True),
    "DEAP": pickle.dumps(DEAP, 4),
    "BDF": test_edf.written("bdf"),
    "XDF": files.xdf(test_xdf.MARKERS, test_xdf.EEG),
    "OpenBCI": openbci(6)[:20_000].encode(),
    "eegID": RAW_LOGS["eegID"][:20_000].encode(),
}


@pytest.mark.parametrize("kind", SOUND)
def test_damage_anywhere_is_read_or_refused(read, kind):
    generator, sound, refused = np.random.default_rng(0), SOUND[kind], 0
    assert read(sound).samples_uv.size
    for _ in range(120):
        content = bytearray(sound)
        for _ in range(generator.integers(1, 4)):
            at = int(len(sound) ** generator.uniform(0.1, 1))
            content[at : at + 4] = generator.choice(
                [b"\xff\xff\xff\x7f", b"9e99", b"\n,\n,", generator.bytes(4)]
            ).ljust(4, b"\0")
        try:
            assert read(content[: generator.integers(8 * len(sound))]).samples_uv.ndim == 2
        except MoodwaveError:
            refused += 1
    assert refused


def claiming(content, count):
    return content.replace(struct.pack("<i", count), struct.pack("<i", 2**28))


@pytest.mark.parametrize(
    "content",
    [
        claiming(SOUND["acq"], 300),
        claiming(SOUND["BIOPAC MAT"], 1000),
        claiming(files.python2_pickle(DEAP), 512),
        claiming(files.python2_pickle(DEAP), DEAP["data"].nbytes),
        claiming(SOUND["XDF"], 100),
        test_edf.written().replace(b"128     ", b"99999999"),
    ],
    ids=["acq", "MAT", "array", "pickle", "XDF", "EDF"],
)
def test_a_header_that_claims_too_much_allocates_nothing(read, content):
    for sound in SOUND.values():
        read(sound)  # so that importing the readers is not counted
    tracemalloc.start()
    try:
        with pytest.raises(MoodwaveError):
            read(content)
        assert tracemalloc.get_traced_memory()[1] < 5e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("names", "step_s", "message"),
    [(257, 0.004, "over 256 channels"), (3000, 0.004, "2,048 are read"), (1, 1e-6, "up to 100,000 Hz")],
)
def test_past_a_limit_a_table_is_refused(read, names, step_s, message):
    rows = "".join(f"{row * step_s}{',1.5' * names}\n" for row in range(9))
    with pytest.raises(MoodwaveError, match=message):
        read(f"time,{','.join(f'ch{n}' for n in range(names))}\n{rows}")
