"""Kept for pickles of a fitted `FeatureExtractor`."""
