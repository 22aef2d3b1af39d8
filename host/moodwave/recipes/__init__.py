"""Recipes as data: the catalogue, the user's settings, and resolving one for a study."""
