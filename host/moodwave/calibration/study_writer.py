"""The study that a sitting adds to. It is whole after every block."""

import csv
import io
from collections.abc import Mapping, Sequence
from pathlib import Path

from moodwave.formats import read_file
from moodwave.formats.writing import write_recording
from moodwave.studies import read_study
from moodwave_edge.atomic import write_atomically
from moodwave_edge.errors import MoodwaveError, warn
from moodwave_edge.formats.options import ReadOptions
from moodwave_edge.formats.text.cells import escape_formula
from moodwave_edge.formats.text.file import TextFile, split
from moodwave_edge.signals.recording import Recording
from moodwave_edge.strings import listing

_COLUMNS = ("file", "label", "subject", "session", "start", "end", "event", "valence", "arousal")


class StudyWriter:
    def __init__(self, folder: Path, channels: Sequence[str], subject: str, *, of_events: bool) -> None:
        self.folder, self._table, self._subject, self._files = folder, folder / "study.csv", subject, 0
        if folder.exists() and not folder.is_dir():
            raise MoodwaveError(f"{folder} is a file. Name a folder for the study.")
        if self._table.exists():
            study = read_study(self._table)
            if study.is_event_related != of_events:
                raise MoodwaveError(f"{folder} was recorded with the other --protocol. Name a new folder.")
            if not set(earlier := read_file(study.files[0], ReadOptions()).channels) <= set(channels):
                raise MoodwaveError(
                    f"{folder} has {listing(earlier)}, and this headset {listing(channels)}. Name a new folder."
                )
            if unused := [name for name in channels if name not in earlier]:
                warn(
                    f"{folder} was begun with only {listing(earlier)}, so the model will not use {listing(unused)}. "
                    "If this is another headset, stop and name a new folder."
                )
            if not all(study.subjects):
                raise MoodwaveError(f"{self._table} names no subjects. Fill in that column, or name a new folder.")
        taken = {row.get("session") for row in self._rows()}
        self.session_number = next(
            n for n in range(1, 10**6) if str(n) not in taken and not (folder / f"session-{n}").exists()
        )
        folder.mkdir(parents=True, exist_ok=True)

    def add(self, recording: Recording, trials: Sequence[Mapping[str, object]]) -> None:
        self._files += 1
        name = f"session-{self.session_number}/{self._files:03}.bdf"
        (self.folder / name).parent.mkdir(exist_ok=True)
        write_recording(recording, self.folder / name)
        own = {"file": name, "subject": self._subject, "session": self.session_number}
        rows = [
            *self._rows(),
            *({key: escape_formula(str(value)) for key, value in {**own, **one}.items()} for one in trials),
        ]
        used = dict.fromkeys([*_COLUMNS, *(key for row in rows for key in row)])
        writer = csv.DictWriter(
            text := io.StringIO(), [key for key in used if any(key in row for row in rows)], lineterminator="\n"
        )
        writer.writeheader()
        writer.writerows(rows)
        write_atomically(self._table, text.getvalue().encode())

    def _rows(self) -> list[dict[str, str]]:
        """Read afresh, and however they were saved, since the user may have edited them."""
        if not self._table.exists():
            return []
        text = TextFile(self._table)
        header = text.find_header(lambda names, _: "file" in map(str.lower, names))
        if header is None:
            raise MoodwaveError(f"{self._table} has no column `file`. Name it so, or name a new folder.")
        lines = (line for batch in text.batches(header.line_number) for _, line in batch.lines())
        return [dict(zip(map(str.lower, header.names), split(line, header.delimiter), strict=False)) for line in lines]
