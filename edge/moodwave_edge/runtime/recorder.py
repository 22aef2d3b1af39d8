"""Recording a source to a BDF+ file, beside whatever else is done with it."""

import os
import queue
import threading
import time
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from moodwave_edge.atomic import check_writable, sync
from moodwave_edge.console import say
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.formats.edf.header import RECORD_COUNT
from moodwave_edge.formats.edf.writer import BdfEncoder
from moodwave_edge.signals.source import Chunk, Source, StorageRange

_SYNC_INTERVAL_S = 2.0
_MAX_WAITING_RECORDS = 120
_CLOSE_QUEUE_LIMIT_S = 10
_CLOSE_WRITER_LIMIT_S = 30
_USUAL_RANGE = StorageRange()
_WIDEST_RANGE = StorageRange(2**19, 2**23 - 1)
_MAX_SHARE_OF_USUAL_RANGE = 0.8


def new_recording_path(path: Path, *, may_create_folder: bool = False) -> Path:
    """The file to record to, checked: `path` itself, or if that is a folder a new name in it.

    With `may_create_folder`, a path that has no suffix is a folder even if it does not exist yet.
    """
    if path.is_dir() or (may_create_folder and not path.suffix):
        path = _timestamped_path(path)
    _check_new_recording(path)
    return path


def _timestamped_path(folder: Path) -> Path:
    """A name made of a count and the time. A Pi without a network may boot to the same time twice."""
    folder.mkdir(exist_ok=True)
    number = len(list(folder.glob("*.bdf"))) + 1
    return folder / f"{number:04}-{time.strftime('%Y%m%d-%H%M%S')}.bdf"


def _check_new_recording(path: Path) -> None:
    if os.path.lexists(path):
        raise MoodwaveError(f"{path} exists, and a recording is never overwritten. Name another.")
    if path.suffix.lower() != ".bdf":
        raise MoodwaveError(f"Recordings are BDF+, so end the name {path} with .bdf.")
    check_writable(path)


class Recorder:
    """Encodes chunks as BDF+ records, which a thread of its own writes to the disk.

    If the disk fails or stalls, the recording stops with a message and nothing is raised, so a run's readings go on.
    """

    def __init__(self, path: Path, source: Source) -> None:
        _check_new_recording(path)
        self.path = path
        self.failure: str | None = None
        """The message that said why the recording stopped, if it has."""
        self.sample_count = 0
        """How many samples of each channel have been recorded."""
        self._source = source
        self._encoder: BdfEncoder | None = None
        self._file = _GrowingBdf(path)
        self._waiting: queue.Queue[bytes | None] = queue.Queue(_MAX_WAITING_RECORDS)  # None ends the writer
        self._writer = threading.Thread(target=self._write_until_closed, daemon=True)
        self._writer.start()

    def push(self, chunk: Chunk) -> Chunk:
        """Record the chunk, and return it as the file stores it, so that the file's readings equal the live ones."""
        if self._encoder is None:
            if not len(chunk.samples_uv) and not chunk.markers:
                return chunk
            storage_range = self._source.storage_range or _range_that_fits(chunk)
            self._encoder = BdfEncoder(self._source.channels, self._source.rate_hz, storage_range)
            self._put(self._encoder.header())
        chunk = replace(chunk, samples_uv=self._encoder.as_stored(chunk.samples_uv))
        if not self.failure:
            self.sample_count += len(chunk.samples_uv)
            for record in self._encoder.add(chunk):
                self._put(record)
        return chunk

    def close(self) -> None:
        """Write what is left. A recording with no samples is deleted."""
        if self._encoder:
            for record in self._encoder.finish():
                self._put(record)
        with suppress(queue.Full):
            self._waiting.put(None, timeout=_CLOSE_QUEUE_LIMIT_S)
        self._writer.join(_CLOSE_WRITER_LIMIT_S)
        if not self.sample_count:
            self.path.unlink(missing_ok=True)

    def _put(self, content: bytes) -> None:
        if self.failure:
            return
        try:
            self._waiting.put(content, block=not self._source.is_live)  # a headset cannot wait for the disk
        except queue.Full:
            self._fail("the disk has stalled")

    def _fail(self, cause: str) -> None:
        if not self.failure:
            self.failure = f"The recording {self.path} has stopped: {cause}. What was written is kept."
            say(self.failure)

    def _write_until_closed(self) -> None:
        is_broken = False
        with closing(self._file):
            while (content := self._waiting.get()) is not None:
                if is_broken:
                    continue  # the queue is still emptied, so that nothing waits on it
                try:
                    self._file.append(content)
                except OSError as error:
                    is_broken = True
                    self._fail(_cause(error))
                    self._file.drop_partial_record()
            try:
                self._file.sync()
            except OSError as error:
                self._fail(_cause(error))


class _GrowingBdf:
    """A new BDF file that is valid after each record, and is synced as it grows, so a power cut loses little."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._file = path.open("xb", buffering=0)
        self._has_header = False
        self._records = 0
        self._whole_bytes = 0
        self._synced_at = 0.0

    def append(self, content: bytes) -> None:
        """Write the header the first time, and a record each time after."""
        descriptor = self._file.fileno()
        while content:
            written = os.write(descriptor, content)
            content = content[written:]
        self._whole_bytes = self._file.tell()

        is_header = not self._has_header
        self._has_header = True
        if not is_header:
            self._records += 1
            os.pwrite(descriptor, b"%-8d" % self._records, RECORD_COUNT.start)
        if is_header or time.monotonic() - self._synced_at > _SYNC_INTERVAL_S:
            self.sync()
            sync(self._path.absolute().parent)
            self._synced_at = time.monotonic()

    def drop_partial_record(self) -> None:
        with suppress(OSError):
            self._file.truncate(self._whole_bytes)

    def sync(self) -> None:
        os.fsync(self._file.fileno())

    def close(self) -> None:
        self._file.close()


def _range_that_fits(first: Chunk) -> StorageRange:
    """The range for a source whose converter is not known, chosen from its first samples."""
    peak_uv = np.abs(np.nan_to_num(first.samples_uv)).max(initial=0)
    return _WIDEST_RANGE if peak_uv > _MAX_SHARE_OF_USUAL_RANGE * _USUAL_RANGE.limit_uv else _USUAL_RANGE


def _cause(error: OSError) -> str:
    return (error.strerror or "the disk failed").lower()
