"""Studies: every method on every instance, for each seed and time limit, resumable after a crash."""

from ssa_mip.study.running import run_study

__all__ = ["run_study"]
