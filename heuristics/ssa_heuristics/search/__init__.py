"""Our search for plans: diving from the master problem, simulated annealing, and breaking ties."""
