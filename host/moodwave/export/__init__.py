"""A model as a C project that needs nothing else."""
