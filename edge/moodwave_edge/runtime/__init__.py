"""The live loop and what runs beside it; and checking, measuring and setting up the device for it."""
