"""Guiding a wearer through recording their own study."""
