"""Headsets emulated on a real serial port, for trying the device with no hardware."""
