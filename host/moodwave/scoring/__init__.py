"""Scoring without leakage. docs/scores.md gives the method and the reasons."""
