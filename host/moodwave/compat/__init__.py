"""The old homes of public classes and functions, which pickles name.

The package's `__path__` ends with this folder, so `prediction.py` here is imported as `moodwave.prediction`.
"""
