"""Pyomo formulations, the HiGHS driver, and every bound that needs a solver."""
