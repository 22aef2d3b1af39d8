"""Kept for pickles."""

from moodwave_edge.model.reading import Reading

__all__ = ["Reading"]
