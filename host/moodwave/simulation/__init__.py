"""Simulated EEG, emulated headsets and the demo."""
