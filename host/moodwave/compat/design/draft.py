"""Kept for pickles."""

from moodwave.features.builder import Feature

__all__ = ["Feature"]
