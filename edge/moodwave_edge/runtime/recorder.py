"""Recording a source to a BDF+ file, beside whatever else is done with it."""

import os
import queue
import threading
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from moodwave_edge.atomic import check_writable, sync
from moodwave_edge.console import say
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.formats.edf.writer import COUNT_FIELD, BdfEncoder
from moodwave_edge.signals.source import Chunk, Source, StorageRange

_SYNC_S = 2.0
_MAX_WAITING_RECORDS = 120
_WIDEST = StorageRange(2**19, 2**23 - 1)


def timestamped_path(folder: Path) -> Path:
    """By the time, and by a count, since a Pi without a network may boot to the same time twice."""
    folder.mkdir(exist_ok=True)
    return folder / f"{len(list(folder.glob('*.bdf'))) + 1:04}-{time.strftime('%Y%m%d-%H%M%S')}.bdf"


def check_new_recording(path: Path) -> None:
    if os.path.lexists(path):
        raise MoodwaveError(f"{path} exists, and a recording is never overwritten. Name another.")
    if path.suffix.lower() != ".bdf":
        raise MoodwaveError(f"Recordings are BDF+, so end the name {path} with .bdf.")
    check_writable(path)


class Recorder:
    """The disk is written by a thread of its own. If that fails, the recording stops with a message, and no more."""

    def __init__(self, path: Path, source: Source) -> None:
        check_new_recording(path)
        self.path, self._source = path, source
        self.failure: str | None = None
        self.samples = 0
        self._encoder: BdfEncoder | None = None
        self._file = path.open("xb", buffering=0)
        self._waiting: queue.Queue[bytes | None] = queue.Queue(_MAX_WAITING_RECORDS)
        self._writer = threading.Thread(target=self._write, daemon=True)
        self._writer.start()

    def take(self, chunk: Chunk) -> Chunk:
        """Gives the block as the file will, so that the file's readings are the live ones."""
        if self._encoder is None:
            if not len(chunk.samples_uv) and not chunk.markers:
                return chunk
            is_wide = np.abs(np.nan_to_num(chunk.samples_uv)).max(initial=0) > 0.8 * StorageRange().limit_uv
            storage_range = self._source.storage_range or (_WIDEST if is_wide else StorageRange())
            self._encoder = BdfEncoder(self._source.channels, self._source.rate_hz, storage_range)
            self._put(self._encoder.header())
        chunk = replace(chunk, samples_uv=self._encoder.as_stored(chunk.samples_uv))
        if not self.failure:
            self.samples += len(chunk.samples_uv)
            for record in self._encoder.add(chunk):
                self._put(record)
        return chunk

    def close(self) -> None:
        for record in self._encoder.finish() if self._encoder else ():
            self._put(record)
        with suppress(queue.Full):
            self._waiting.put(None, timeout=10)
        self._writer.join(30)
        if not self.samples:
            self.path.unlink(missing_ok=True)

    def _put(self, content: bytes) -> None:
        try:
            if not self.failure:
                self._waiting.put(content, block=not self._source.is_live)
        except queue.Full:
            self._fail("the disk has stalled")

    def _fail(self, cause: str) -> None:
        if not self.failure:
            self.failure = f"The recording {self.path} has stopped: {cause}. What was written is kept."
            say(self.failure)

    def _write(self) -> None:
        records, whole_bytes, synced, is_broken = -1, 0, time.monotonic(), False
        descriptor = self._file.fileno()
        with self._file:
            while (content := self._waiting.get()) is not None:
                try:
                    while content and not is_broken:
                        content = content[os.write(descriptor, content) :]
                    if is_broken:
                        continue
                    records, whole_bytes = records + 1, self._file.tell()
                    if records:
                        os.pwrite(descriptor, b"%-8d" % records, COUNT_FIELD.start)
                    if not records or time.monotonic() - synced > _SYNC_S:
                        os.fsync(descriptor)
                        sync(self.path.absolute().parent)
                        synced = time.monotonic()
                except OSError as error:
                    is_broken = True
                    self._fail((error.strerror or "the disk failed").lower())
                    with suppress(OSError):
                        self._file.truncate(whole_bytes)
            try:
                os.fsync(descriptor)
            except OSError as error:
                self._fail((error.strerror or "the disk failed").lower())
