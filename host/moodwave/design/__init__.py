"""Turns a recipe into the tables that the engine runs. Nothing here touches a sample."""
