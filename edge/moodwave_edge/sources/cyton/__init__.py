"""OpenBCI's Cyton: its protocol, its serial link and its source."""
