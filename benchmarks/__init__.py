"""Measurements beside peers. Run them from the project's root, on a quiet machine, with the `bench` extra."""
