"""Coverage-guided fuzzing of moodwave's own parsers, with Atheris. run.sh starts it.

python -m tools.fuzz.parsers TARGET CORPUS [libFuzzer's flags]
"""

import contextlib
import io
import json
import sys
import tempfile
import warnings
import zipfile
from collections.abc import Callable
from itertools import islice
from pathlib import Path

import atheris
import numpy as np

with atheris.instrument_imports(include=["moodwave_edge"]):
    from moodwave_edge.errors import MoodwaveError
    from moodwave_edge.formats.edf.reader import open_own_bdf
    from moodwave_edge.formats.options import ReadOptions
    from moodwave_edge.formats.text.reader import TextReader
    from moodwave_edge.model.file import unpack
    from moodwave_edge.runtime.recorder import Recorder
    from moodwave_edge.signals.recording import Marker
    from moodwave_edge.signals.source import Chunk, Source
    from moodwave_edge.sources.cyton import protocol as cyton
    from moodwave_edge.sources.mindwave import protocol
    from moodwave_edge.sources.mindwave import source as mindwave

SCRATCH = tempfile.TemporaryDirectory()
FILE = Path(SCRATCH.name, "file.bdf")
MODELS = sorted(Path(__file__).parents[2].glob("tests/stored/*.mwm"))


def in_chunks(data: bytes) -> list[bytes]:
    size = 1 + sum(data[:1])
    return [data[at : at + size] for at in range(0, len(data), size)]


def serial(data: bytes) -> None:
    def samples(chunks: list[bytes]) -> list[bytes]:
        parser, boards = protocol.Parser(), [cyton.Parser(has_daisy=daisy) for daisy in (False, True)]
        batches = [rows for chunk in chunks if (rows := parser.feed(chunk))]
        list(mindwave.waveform_chunks(batches)), list(mindwave.band_power_chunks(batches))
        raw = b"".join(value for rows in batches for code, value in rows if code == protocol.RAW)
        return [raw, *(b"".join(board.feed(chunk).tobytes() for chunk in chunks) for board in boards)]

    assert not data or samples([data]) == samples(in_chunks(data))


def text(data: bytes) -> None:
    FILE.write_bytes(data)
    list(TextReader(FILE, ReadOptions()).batches())


def bdf(data: bytes) -> None:
    FILE.write_bytes(data)
    if source := open_own_bdf(FILE, ReadOptions()):
        list(islice(source.chunks(), 9))


def model(data: bytes) -> None:
    """The input is the manifest, so that the zip's checksums do not stop every change."""
    with (
        zipfile.ZipFile(MODELS[len(data) % len(MODELS)]) as stored,
        zipfile.ZipFile(packed := io.BytesIO(), "w") as new,
    ):
        for name in stored.namelist():
            new.writestr(name, data if name == "manifest.json" else stored.read(name))
    unpack(packed.getvalue(), "it")


def seeds(target: str) -> list[bytes]:
    if target == "serial":
        raw, status = protocol.packet((0x80, b"\1\2")), protocol.packet((2, b"\0"), (0x83, bytes(24)), (4, b"1"))
        return [status + raw * 9 + status, b"".join(bytes([0xA0, n, *bytes(30), 0xC0]) for n in range(5))]
    if target == "text":
        from tests.support.examples import SOUND_FILES
        from tests.support.text_files import CSV_SAVED_AS, MINDWAVE_LOGS, openbci_log

        texts = [*MINDWAVE_LOGS.values(), *map(openbci_log, (3, 4, 6, "BrainFlow"))]
        texts += [*CSV_SAVED_AS.values(), SOUND_FILES["BIOPAC text"]]
        return [(one.encode() if isinstance(one, str) else one)[:1500] for one in texts]
    if target == "bdf":
        with contextlib.closing(Recorder(FILE, Source("it", ("F3",), 50, list))) as recorder:
            recorder.push(Chunk(np.array([[1.0], [np.nan]] * 60), np.ones((120, 1), bool), markers=[Marker(1, "go")]))
        return [FILE.read_bytes()]
    manifests = [json.dumps(json.loads(zipfile.ZipFile(path).read("manifest.json"))).encode() for path in MODELS]
    return [one + b" " * ((index - len(one)) % len(MODELS)) for index, one in enumerate(manifests)]


TARGETS: dict[str, Callable[[bytes], None]] = {"serial": serial, "text": text, "bdf": bdf, "model": model}

if __name__ == "__main__":
    program, target, corpus, *flags = sys.argv
    for number, seed in enumerate(seeds(target)):
        Path(corpus, f"seed-{number}").write_bytes(seed)
    warnings.simplefilter("ignore")

    def run(data: bytes) -> None:
        with contextlib.suppress(MoodwaveError):
            TARGETS[target](data)

    atheris.Setup([program, corpus, *flags], run)
    atheris.Fuzz()
