"""Proofs of lower bounds, and the checker that confirms them without trusting anything else of ours."""
