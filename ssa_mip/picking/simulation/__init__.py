"""Orders replayed on a stock."""
