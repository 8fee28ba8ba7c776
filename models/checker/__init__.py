"""The independent checker. It shares the data model with the engine, and nothing else."""
