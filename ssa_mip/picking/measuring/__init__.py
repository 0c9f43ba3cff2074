"""Orders picked from a stock, and intervals: what planners and simulations both measure walking with."""
