"""Emulated headsets, for trying the device with no hardware. The MindWave and the Cyton use a real serial port."""
