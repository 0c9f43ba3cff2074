"""Fast, solver-free methods. Internal: the public names are those of `ssa_mip`."""
