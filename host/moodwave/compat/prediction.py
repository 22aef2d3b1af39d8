"""Kept for pickles."""

from moodwave.training.prediction import predict

__all__ = ["predict"]
