"""Lower bounds without a solver: LB_i, column generation, the Lagrangian bound and reduced-cost fixing."""
