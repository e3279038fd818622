"""A run from start to result: opening it, driving an engine, signals and observers."""
