"""Guiding a wearer through recording their own study, and training on it. Start reading at run.py."""
