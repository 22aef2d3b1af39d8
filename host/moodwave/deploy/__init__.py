"""Taking a model to a device: through ssh, or as a C project."""
