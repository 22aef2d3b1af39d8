"""Kept for pickles."""

from moodwave.formats import read_file, read_recording

__all__ = ["read_file", "read_recording"]
