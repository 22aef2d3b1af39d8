"""The files that the device reads and writes itself: delimited text, and EDF or BDF."""
