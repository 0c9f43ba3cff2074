"""Lower bounds without a solver: LB_i, column generation and the Lagrangian bound."""
