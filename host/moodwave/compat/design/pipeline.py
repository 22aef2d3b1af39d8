"""Kept for pickles."""

from moodwave.features.pipeline import Pipeline

__all__ = ["Pipeline"]
