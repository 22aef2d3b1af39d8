"""Whatever a file's bytes are, it is read or refused, and what it merely claims is never allocated."""

import struct
import tracemalloc

import numpy as np
import pytest

from moodwave import MoodwaveError
from tests.support import files
from tests.support.examples import SHORT_DEAP, SOUND_FILES, edf_bytes

pytestmark = pytest.mark.filterwarnings("ignore::moodwave.MoodwaveWarning")


@pytest.mark.parametrize("kind", SOUND_FILES)
def test_damage_anywhere_is_read_or_refused(read, kind):
    generator, sound, refused = np.random.default_rng(0), SOUND_FILES[kind], 0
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
        claiming(SOUND_FILES["acq"], 300),
        claiming(SOUND_FILES["BIOPAC MAT"], 1000),
        claiming(files.python2_pickle(SHORT_DEAP), 512),
        claiming(files.python2_pickle(SHORT_DEAP), SHORT_DEAP["data"].nbytes),
        claiming(SOUND_FILES["XDF"], 100),
        edf_bytes().replace(b"128     ", b"99999999"),
    ],
    ids=["acq", "MAT", "array", "pickle", "XDF", "EDF"],
)
def test_a_header_that_claims_too_much_allocates_nothing(read, content):
    for sound in SOUND_FILES.values():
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
def test_past_a_limit_a_text_file_is_refused(read, names, step_s, message):
    rows = "".join(f"{row * step_s}{',1.5' * names}\n" for row in range(9))
    with pytest.raises(MoodwaveError, match=message):
        read(f"time,{','.join(f'ch{n}' for n in range(names))}\n{rows}")
