"""Studies: every method on every instance, for each seed and time limit, resumable after a crash."""
