"""What a signal is: recordings, live sources, channels, units, band powers and contact."""
