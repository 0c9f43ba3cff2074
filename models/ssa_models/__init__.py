"""What a problem and a plan are. Internal: the public names are those of `ssa_mip`."""
