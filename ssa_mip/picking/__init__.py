"""Pick tours: replayed on a plan, compared between policies, over refill cycles, and as the goal of a plan."""
