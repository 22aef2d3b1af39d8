"""Adding a session's recordings to a study. The study is complete and readable after every block."""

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

_COLUMN_ORDER = ("file", "label", "subject", "session", "start", "end", "event", "valence", "arousal")


class StudyWriter:
    def __init__(self, folder: Path, channels: Sequence[str], subject: str, *, is_event_related: bool) -> None:
        """Refuses a study that this session would not fit. In an event-related one, trials start at markers."""
        self.folder = folder
        self._study_csv = folder / "study.csv"
        self._subject = subject
        self._file_count = 0
        if folder.exists() and not folder.is_dir():
            raise MoodwaveError(f"{folder} is a file. Name a folder for the study.")
        if self._study_csv.exists():
            self._check_existing_study(channels, is_event_related)
        self.session_number = self._first_free_session()
        folder.mkdir(parents=True, exist_ok=True)

    def add(self, recording: Recording, trials: Sequence[Mapping[str, object]]) -> None:
        """Save a recording, and add a row to study.csv for each of its trials, given as cells by column."""
        self._file_count += 1
        name = f"session-{self.session_number}/{self._file_count:03}.bdf"
        path = self.folder / name
        path.parent.mkdir(exist_ok=True)
        write_recording(recording, path)

        rows = self._read_rows()
        for trial in trials:
            cells = {"file": name, "subject": self._subject, "session": self.session_number, **trial}
            rows.append({column: escape_formula(str(value)) for column, value in cells.items()})
        self._write_rows(rows)

    def _check_existing_study(self, channels: Sequence[str], is_event_related: bool) -> None:
        study = read_study(self._study_csv)
        if study.is_event_related != is_event_related:
            raise MoodwaveError(f"{self.folder} was recorded with the other --protocol. Name a new folder.")
        study_channels = read_file(study.files[0], ReadOptions()).channels
        if not set(study_channels) <= set(channels):
            raise MoodwaveError(
                f"{self.folder} has {listing(study_channels)}, and this headset {listing(channels)}. Name a new folder."
            )
        unused = [name for name in channels if name not in study_channels]
        if unused:
            warn(
                f"{self.folder} was begun with only {listing(study_channels)}, so the model will not use "
                f"{listing(unused)}. If this is another headset, stop and name a new folder."
            )
        if not all(study.subjects):
            raise MoodwaveError(f"{self._study_csv} names no subjects. Fill in that column, or name a new folder.")

    def _first_free_session(self) -> int:
        listed = {row.get("session") for row in self._read_rows()}
        number = 1
        while str(number) in listed or (self.folder / f"session-{number}").exists():
            number += 1
        return number

    def _read_rows(self) -> list[dict[str, str]]:
        """The file is read every time, in any encoding and with any delimiter, since the user may have edited it."""
        if not self._study_csv.exists():
            return []
        text = TextFile(self._study_csv)
        header = text.find_header(lambda names, _: "file" in map(str.lower, names))
        if header is None:
            raise MoodwaveError(f"{self._study_csv} has no column `file`. Name it so, or name a new folder.")
        columns = [name.lower() for name in header.names]
        rows = []
        for batch in text.batches(header.line_number):
            for _, line in batch.lines():
                cells = split(line, header.delimiter)
                rows.append(dict(zip(columns, cells, strict=False)))
        return rows

    def _write_rows(self, rows: Sequence[Mapping[str, str]]) -> None:
        """Columns that the user has added are kept, after the standard ones."""
        used = dict.fromkeys(column for row in rows for column in row)
        standard = [column for column in _COLUMN_ORDER if column in used]
        added = [column for column in used if column not in _COLUMN_ORDER]
        text = io.StringIO()
        writer = csv.DictWriter(text, standard + added, lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
        write_atomically(self._study_csv, text.getvalue().encode())
