"""What every method runs on: the run, its threads and clock, the compact instance, and compilation."""
