"""The greedy procedure and the local search of Weidinger and Boysen (2018), as published."""

ORDERS = ("positions", "radius")
"""The two readings of the order in which the greedy procedure takes the SKUs."""
