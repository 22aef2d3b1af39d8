"""The ADS1299 over SPI. Nothing here imports NumPy, so that the process that reads the chip stays small."""
