"""OpenBCI's Cyton: its packets and its source."""
