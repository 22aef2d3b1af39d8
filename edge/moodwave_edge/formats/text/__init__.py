"""Delimited text files, read with NumPy alone. The host reads CSV recordings and study.csv through here too."""
