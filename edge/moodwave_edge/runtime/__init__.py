"""The live loop, and what runs beside it."""
