"""The four jobs of `ssa-mip simulate`. Each module has a `run` that takes the warehouse, the files and its options."""
