"""Kept for pickles."""

from moodwave_edge.signals.recording import BandLog, Marker, Recording, Signal

__all__ = ["BandLog", "Marker", "Recording", "Signal"]
