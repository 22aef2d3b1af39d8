"""From a recipe to the engine's tables, and from a study to its features."""
