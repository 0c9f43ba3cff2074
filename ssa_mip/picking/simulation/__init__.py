"""Replays of orders, comparisons of policies, weeks and refill cycles, and the business case."""
