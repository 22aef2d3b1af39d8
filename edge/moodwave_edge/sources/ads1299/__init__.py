"""The ADS1299 over SPI. A process of its own reads the chip, and stays small by not importing NumPy."""
